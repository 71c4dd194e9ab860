"""Text in any usual encoding, as a UTF-8 file."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.text import counted
from credit_pipeline.sources.reading.delivery import Delivery

_CHUNK = 1 << 20
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1e]")
# What a web page or XML says of itself. Browsers take ISO 8859-1 for Windows-1252, and so do we.
_DECLARED = re.compile(
    rb"""(?is)\s*<.*?(?:charset|encoding)=["']?((?:windows-|iso-8859-(?!1\b)|koi|shift|euc|gb|big)[\w-]*)"""
)


def as_utf8(path: Path, delivery: Delivery) -> Path:
    """The file itself if it is UTF-8, or else a copy that is. Either may begin with a byte-order mark."""
    with path.open("rb") as file:
        head = file.read(8192)
    encoding = delivery.options.encoding or _wide_encoding(head)
    copy = delivery.scratch / "utf8"
    if encoding:
        try:
            with copy.open("w", encoding="utf-8", newline="") as out:
                out.writelines(codecs.iterdecode(_chunks(path), encoding))
        except UnicodeError:
            raise _not_in(encoding, delivery) from None
        return copy
    if _is_binary(head, delivery):
        raise delivery.error(
            "it is not text, nor any other format that can be read",
            "Save it as CSV, Excel, Parquet or JSON Lines",
        )
    if _is_utf8(path):
        return path
    if declared := _DECLARED.match(head):
        with suppress(UnicodeError, LookupError), copy.open("w", encoding="utf-8", newline="") as out:
            out.writelines(codecs.iterdecode(_chunks(path), declared[1].decode()))
            return copy
    _copy_windows_1252(path, copy, delivery)
    return copy


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            yield chunk


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each Latin letter.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.01 * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_binary(head: bytes, delivery: Delivery) -> bool:
    if head.startswith(b"%PDF"):
        return True
    # Fixed-width exports pad text with NULs, so those count only where they make up most of the file.
    zeros = head.count(0)
    others = _CONTROL.findall(head.replace((delivery.options.delimiter or "").encode(), b""))
    return len(others) - zeros > max(1, 0.01 * len(head)) or zeros > 0.5 * len(head)


def _is_utf8(path: Path) -> bool:
    try:
        for _ in codecs.iterdecode(_chunks(path), "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _copy_windows_1252(path: Path, copy: Path, delivery: Delivery) -> None:
    """Line by line, because files that were pasted together can hold both encodings."""
    recoded = 0
    with path.open(encoding="latin-1", newline="") as lines, copy.open("wb") as out:
        for line in lines:
            raw = line.encode("latin-1")
            try:
                raw.decode()
            except UnicodeDecodeError:
                recoded += 1
                try:
                    raw = raw.decode("cp1252").encode()
                except UnicodeDecodeError:
                    raise _not_in("UTF-8 or Windows-1252", delivery) from None
            out.write(raw)
    delivery.note(
        "encoding_assumed",
        f"Read {counted(recoded, 'line')} as Windows-1252, since the file is not UTF-8. "
        f"If letters look wrong, set {delivery.setting('encoding')}.",
    )


def _not_in(encoding: str, delivery: Delivery) -> DataError:
    return delivery.error(
        f"it is not {encoding} text, or it is cut short",
        f"Save it again as UTF-8, or set {delivery.setting('encoding')}",
    )
