"""Names for a source and for its files in the inbox, none of which can lead out of the project."""

import re
import unicodedata
from collections.abc import Collection
from datetime import date
from pathlib import Path

from credit_pipeline.core.errors import UsageError
from credit_pipeline.sources.contracts import NAME_PATTERN
from credit_pipeline.sources.name_dates import date_in_name, without_dates
from credit_pipeline.sources.reading.delivery import shown

_SUFFIXES = re.compile(r"(\.[A-Za-z]{2,8}|\.sas7bdat)?(\.(gz|zip))?$", re.IGNORECASE)
# Windows can make no file or folder of these names.
_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def snake_case(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "_".join(re.findall(r"[a-z0-9]+", plain.lower()))


def column_name(header: str, taken: Collection[str], prefix: str = "own") -> str:
    """The name in a contract for one of the user's own columns."""
    name = snake_case(header)[:35].rstrip("_")
    while not name[:1].isalpha() or name in taken:
        name = f"{prefix}_{name}".rstrip("_")
    return name


def source_name(file: Path, given: str | None) -> str:
    """The name that was given, or the file's own less its date, which next month's file will share."""
    if given is not None:
        if not re.fullmatch(NAME_PATTERN, given) or _DEVICES.fullmatch(given):
            raise UsageError(
                f'"{shown(given)}" cannot name a source. Use up to 60 lower-case letters, digits and '
                "underscores, starting with a letter, such as loan_tape."
            )
        return given
    name = snake_case(without_dates(_split(file.name)[0]))
    if not name[:1].isalpha() or _DEVICES.fullmatch(name):
        name = f"source_{name}"
    return name[:60].rstrip("_")


def inbox_name(file: Path, source: str, as_of: date | None, taken: Collection[str] = ()) -> str:
    """The file's own name, made safe, unless it must carry another date or is taken."""
    stem, suffixes = _split(file.name)
    # The inbox passes over names that start with a dot or with ~$.
    stem = re.sub(r"[^\w .()+-]", "_", stem).strip(" .-").encode()[:150].decode(errors="ignore") or source
    wanted = as_of or date_in_name(file.name)
    if wanted and date_in_name(stem) != wanted:
        stem = f"{snake_case(without_dates(source))}_{wanted}"
    name, copy = stem + suffixes, 1
    while name.casefold() in map(str.casefold, taken):
        copy += 1
        name = f"{stem}_v{copy}{suffixes}"
    return name


def _split(name: str) -> tuple[str, str]:
    found = _SUFFIXES.search(name)
    assert found
    return name[: found.start()], found.group()
