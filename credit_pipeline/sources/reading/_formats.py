"""Telling a file's format from its content, and taking it out of gzip or zip."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Literal

from credit_pipeline.sources.reading._encoding import as_utf8
from credit_pipeline.sources.reading.delivery import MEGABYTE, Delivery, first_few, shown

Format = Literal[
    "delimited", "fixed", "workbook", "html", "xml", "parquet", "json", "arff", "sas7bdat", "xport", "dta"
]

#: What Python's decompressors raise on a damaged stream.
UNPACKING_ERRORS = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_UNPACK = "Unpack it, and deliver the file inside"
_MOST_LAYERS = 2
_ENOUGH_TO_PROJECT = 64 * MEGABYTE
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_COMPANION = re.compile(r"(?i)\..*|(readme|licen[cs]e).*|thumbs\.db|.*\.(pdf|md|docx?|html?|md5|sha\d+)")
_JSON = re.compile(r'\s*(\{\s*["}]|\{\s*$|\[\s*[{\[\]])')
_JSON_UNDER_TITLE = re.compile(r'(?:[^\n]*\n){1,5}(?:\{ ?"[^"\n]*" ?:[^\n]*\}\n){2}')
_ARFF = re.compile(r"(?i)(\s|%[^\r\n]*[\r\n])*@relation\s")
_MARKUP = re.compile(
    r"(?i)\s*(<(!doctype|!--|\?xml|(\w+:)?workbook\s|(html|head|meta|style|link|body|div|table|h\d|p|b)[\s>])"
    r"|mime-version:)"
)
_SPREADSHEET_XML = re.compile(r"<(\w+:)?Workbook\s")
_STATISTICAL: dict[Format, bytes] = {
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
}


def identify(path: Path, delivery: Delivery) -> tuple[Format, Path]:
    """The format, and a file that holds the table unpacked and, if it is text, in UTF-8."""
    _check_size(path, delivery)
    for layer in range(_MOST_LAYERS + 1):
        with path.open("rb") as file:
            magic = file.read(32)
        unpacked = delivery.scratch / f"unpacked-{layer}"
        if not magic:
            raise delivery.empty()
        if magic.startswith(b"\x1f\x8b"):
            _gunzip(path, unpacked, delivery)
        elif magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            if not _unzip(path, unpacked, delivery):
                return "workbook", path
        elif magic.startswith(b"\xd0\xcf\x11\xe0"):
            return "workbook", path
        elif magic.startswith(b"PAR1") and not magic[:8].decode("latin-1").isprintable():
            return "parquet", path
        elif found := [kind for kind, start in _STATISTICAL.items() if re.match(start, magic)]:
            return found[0], path
        else:
            text = as_utf8(path, delivery)
            return _text_format(text, delivery), text
        path = unpacked
    raise delivery.error("it is an archive of archives", _UNPACK)


def _check_size(path: Path, delivery: Delivery) -> None:
    if not path.is_file():
        what = "it is a folder, not a file" if path.is_dir() else "there is no such file"
        raise delivery.error(what, "Check the path")
    try:
        path.open("rb").close()
    except OSError as error:
        raise delivery.error(f"it cannot be opened ({error.strerror})", "Check its permissions") from None
    size, limit = path.stat().st_size / MEGABYTE, delivery.options.max_file_mb
    if size > limit:
        raise delivery.error(
            f"it is {size:,.4g} MB, more than the limit of {limit:,g} MB",
            f"Split the file, or raise {delivery.setting('max_file_mb')}",
        )


def _text_format(path: Path, delivery: Delivery) -> Format:
    with path.open(encoding="utf-8-sig") as file:
        head = file.read(1 << 16)
    if delivery.options.column_widths:
        return "fixed"
    if _MARKUP.match(head):
        return "xml" if _SPREADSHEET_XML.search(head) else "html"
    if _JSON.match(head):
        return "json"
    if _JSON_UNDER_TITLE.match(head):
        raise delivery.error("it is JSON Lines under a line that is not JSON", "Remove that line", row=1)
    return "arff" if _ARFF.match(head) else "delimited"


def _gunzip(path: Path, out: Path, delivery: Delivery) -> None:
    packed = path.stat().st_size
    with path.open("rb") as file:
        try:
            with gzip.open(file) as content:
                for size in _copy(content, out, delivery):
                    # Gzip states no size to trust. A file on course for twice the limit is refused early.
                    if size > _ENOUGH_TO_PROJECT:
                        delivery.check_unpacked(size * packed // file.tell() // 2)
        except UNPACKING_ERRORS as error:
            raise delivery.damaged("gzip file", error) from None


def _unzip(path: Path, out: Path, delivery: Delivery) -> bool:
    """Copy out the one data file, unless the archive is a workbook. No member's name is used as a path."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            delivery.check_unpacked(sum(member.file_size for member in members))
            if _WORKBOOK_PARTS.intersection(archive.namelist()):
                return False
            member = _data_member(members, delivery)
            if member.flag_bits & 1:
                raise delivery.error("the zip file has a password", _UNPACK)
            with archive.open(member) as content:
                for _ in _copy(content, out, delivery):
                    pass
    except NotImplementedError:
        raise delivery.error("the zip file is compressed in a way that cannot be read", _UNPACK) from None
    except UNPACKING_ERRORS as error:
        raise delivery.damaged("zip file or workbook", error) from None
    return True


def _data_member(members: list[zipfile.ZipInfo], delivery: Delivery) -> zipfile.ZipInfo:
    tables = [member for member in members if not _COMPANION.fullmatch(PurePosixPath(member.filename).name)]
    if len(tables) != 1:
        listed = first_few([f'"{shown(member.filename)}"' for member in tables], 5)
        what = f"{len(tables)} data files ({listed})" if tables else "no data file"
        raise delivery.error(f"the zip file holds {what}", "Deliver each table as a file of its own")
    if len(members) > 1:
        delivery.note(
            "zip_member_chosen",
            f'Read "{shown(tables[0].filename)}", the only data file of {len(members)} in the zip.',
        )
    return tables[0]


def _copy(content: IO[bytes] | io.BufferedIOBase, out: Path, delivery: Delivery) -> Iterator[int]:
    """Yields the bytes written so far."""
    with out.open("wb") as file:
        while chunk := content.read(1 << 20):
            delivery.check_unpacked(file.tell() + len(chunk))
            file.write(chunk)
            yield file.tell()
