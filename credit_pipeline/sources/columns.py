"""A source's headers over the years: how they come, go and change, and how a contract follows them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

from credit_pipeline.core.errors import DataError, suggestion
from credit_pipeline.core.months import Month
from credit_pipeline.sources.adding.matching import names_column
from credit_pipeline.sources.adding.yaml_text import flow
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.fields import VALUE_TYPES, Field, column_types, is_added
from credit_pipeline.sources.reading.delivery import shown
from credit_pipeline.sources.reading.header import normal_name

_CHANGES_NO_FIGURE = ("borrower_name", "posting_id", "account")


@dataclass(frozen=True)
class Heading:
    """The headers of one file."""

    label: str
    month: Month
    headers: tuple[str, ...]

    def has(self, *headers: str) -> bool:
        return bool({*map(_compared, headers)} & {*map(_compared, self.headers)})

    def beyond(self, *others: "Heading") -> list[str]:
        """Its headers that none of the others has."""
        known = {_compared(header) for other in others for header in other.headers}
        return [header for header in self.headers if _compared(header) not in known]


@lru_cache(4096)
def _compared(header: str) -> str:
    return normal_name(header) or header


def is_mapped(contract: SourceContract, header: str) -> bool:
    return any(_compared(header) in map(_compared, field.headers) for field in contract.fields.values())


def is_declined(contract: SourceContract, header: str) -> bool:
    return _compared(header) in map(_compared, contract.terms.ignored_columns)


def unread_columns(contract: SourceContract, file: Heading, new: Iterable[str]) -> dict[str, str]:
    """Of the new headers, those that would change a figure, each with the column that it seems to be."""
    given = {name for name, field in contract.fields.items() if file.has(*field.headers)}
    # A tape may long have had a column that we have only come to know.
    added = [name for name, column in contract.kind.columns.items() if is_added(column)]
    wanted = [
        name for name in column_types(contract.kind) if name not in (*given, *added, *_CHANGES_NO_FIGURE)
    ]
    found = {}
    for header in new:
        if not is_mapped(contract, header) and not is_declined(contract, header):
            fitting = [name for name in wanted if names_column(contract.kind, name, header)]
            if fitting:
                found[header] = next(
                    (n for n in fitting if normal_name(n) == normal_name(header)), fitting[0]
                )
    return found


def mapping_advice(contract: SourceContract, unread: dict[str, str], files: Sequence[Heading]) -> str:
    """What to write for each header and column of `unread`, such that all the `files` can be read."""
    lines = [f"To read them, write in {contract.label}, under properties:"]
    logical = {value_type: name for name, value_type in VALUE_TYPES.items()}
    for header, name in unread.items():
        field = contract.fields.get(name)
        if field and field.header:
            lines.append(_amendment(field, [header], files))
            continue
        written: dict[str, object] = {"name": name, "physicalName": header}
        written["logicalType"] = logical.get(column_types(contract.kind)[name], "number")
        remark = "  # in place of the one that is there" if field else ""
        if name not in contract.kind.columns:
            written["tags"], remark = ["helper"], "  # and use it in another property's transformLogic"
        if span := _span([header], files):
            written["customProperties"] = _entries(span)
        lines.append(f"      - {flow(written)}{remark}")
    declined = {"property": "ignored_columns", "value": [*contract.terms.ignored_columns, *unread]}
    return "\n".join([*lines, "To leave them out, write under customProperties:", f"  - {flow(declined)}"])


def missing_column(contract: SourceContract, field: Field, label: str, headers: Sequence[str]) -> DataError:
    """For a column that the file cannot do without, or that no file has."""
    unused = [header for header in headers if not is_mapped(contract, header)]
    other = _successor(contract, field, unused) or "the other header"
    entries = _entries(field.terms.model_dump(exclude_defaults=True) | _also_named(field, [other]))
    starts = (
        ""
        if field.name in contract.essential
        else "\nIf the column only comes in later files, name the first month that has it in that line: "
        '{property: first_month, value: "YYYY-MM"}'
    )
    return DataError(
        f'{label} has no column "{field.header}", which gives {field.name}. '
        f"{suggestion(field.header or '', headers)}\n"
        f"Deliver the file again with that column, or change its physicalName in {contract.label}. "
        f"If other files keep the old header, give the property {field.name} this line instead:\n"
        f"        customProperties: {flow(entries)}{starts}"
    )


def require_columns(contract: SourceContract, files: Sequence[Heading]) -> None:
    """Each file has every column that the contract expects in its month. One error tells of them all."""
    findings, lines, unexplained = [], [], False
    for field in contract.fields.values():
        having = [file for file in files if file.has(*field.headers)]
        lacking = [
            f for f in files if field.header and field.terms.is_due(f.month) and not f.has(*field.headers)
        ]
        if not lacking:
            continue
        if not having:
            raise missing_column(contract, field, lacking[0].label, lacking[0].headers)
        new = ([h for h in file.beyond(*having) if not is_mapped(contract, h)] for file in lacking)
        renamed = list(dict.fromkeys(filter(None, (_successor(contract, field, each) for each in new))))
        unexplained |= not renamed
        more = f" Nor have {len(lacking) - 1} more files." if len(lacking) > 2 else ""
        more = f" Nor has {lacking[1].label}." if len(lacking) == 2 else more
        instead = f' It seems to be "{shown(renamed[0])}" there.' if renamed else ""
        findings.append(
            f'{lacking[0].label} has no column "{field.header}", which gives {field.name}.{more}{instead}'
        )
        lines.append(_amendment(field, renamed, files))
    if findings:
        remedy = (
            "If a column was left out by mistake, deliver the file again. Otherwise say in "
            f"{contract.label} which files have it, and under which header:"
        )
        if unexplained:
            lines.append(
                "In the other months its values are then unknown. If it only has another header there, "
                "give that instead: {property: also_named, value: [the other header]}"
            )
        raise DataError("\n".join([*findings, remedy, *lines]))


def _successor(contract: SourceContract, field: Field, headers: Sequence[str]) -> str | None:
    usual = [header for header in headers if names_column(contract.kind, field.name, header)]
    return next(iter(usual or get_close_matches(field.header or "", headers, n=1, cutoff=0.8)), None)


def _amendment(field: Field, renamed: Sequence[str], files: Sequence[Heading]) -> str:
    entries = _entries(_also_named(field, renamed) | _span([*field.headers, *renamed], files))
    return f"  on the property {field.name}:\n        customProperties: {flow(entries)}"


def _also_named(field: Field, renamed: Sequence[str]) -> dict[str, object]:
    names = [*field.terms.also_named, *renamed]
    return {"also_named": names} if names else {}


def _span(headers: Sequence[str], files: Sequence[Heading]) -> dict[str, object]:
    """The terms that excuse the files with none of these headers."""
    having = [file.month for file in files if file.has(*headers)]
    lacking = sorted({file.month for file in files if not file.has(*headers)})
    first, last = min(having), max(having)
    terms: dict[str, object] = {
        "first_month": any(month < first for month in lacking) and str(first),
        "last_month": any(month > last for month in lacking) and str(last),
        "missing_in": [str(month) for month in lacking if first <= month <= last],
    }
    return {name: value for name, value in terms.items() if value}


def _entries(terms: dict[str, object]) -> list[dict[str, object]]:
    return [{"property": name, "value": value} for name, value in terms.items()]
