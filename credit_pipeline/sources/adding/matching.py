"""Which kind of source a file is, and which of our columns each of its headers names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from credit_pipeline.sources.adding._profile import Looks, Profile
from credit_pipeline.sources.fields import column_types, usual_names
from credit_pipeline.sources.kinds import KINDS, Kind
from credit_pipeline.sources.reading.cells import normal_name
from credit_pipeline.sources.reading.values import ValueType

#: The units in a header that stand for a multiple.
MULTIPLES = {"thousands": "1000", "millions": "1000000"}
_UNITS = {
    "percent": r"%|pct|percent|percentage",
    "basis points": r"bps?",
    "years": r"years|yrs",
    "months": r"months|mths|mos",
    "thousands": r"0{3}s?|k|thousands?|[kt](?:usd|eur)",
    "millions": r"mm|mn|mio|millions?|m(?:usd|eur)",
    "money": r"usd|eur|gbp|cad|aud|chf|pln|sek|nok|dkk",
}
_SHORTENED = {
    "acct": "account",
    "amt": "amount",
    "bal": "balance",
    "cur": "current",
    "curr": "current",
    "dt": "date",
    "guar": "guarantee",
    "nbr": "number",
    "orig": "original",
    "prin": "principal",
}
# 0 and 1 look like no and yes.
_READABLE: dict[ValueType, tuple[Looks, ...]] = {
    "text": ("text", "numbers", "yes or no"),
    "number": ("numbers", "yes or no"),
    "money": ("numbers", "yes or no"),
    "integer": ("numbers", "yes or no"),
    "date": ("dates",),
    "boolean": ("yes or no",),
}
#: Our column that each helper stands in for.
_GIVES = {"term": "term_months", "fiscal_year": "period_end", "guaranteed_amount": "guaranteed_share"}
#: Columns that only describe a borrower, so that taking one by its usual name can spoil no amount.
_LABELS = {"borrower_name", "industry", "state", "size", "rating"}
# A date may be written as Excel's day, as 20240331 or as 202403.
_DATE_AS_NUMBER = r"\d{5,8}([.,]\d+)?"


@dataclass(frozen=True)
class Match:
    profile: Profile
    is_own: bool  # the header is our name for the column
    unit: str | None = None  # as the header states it
    rivals: tuple[str, ...] = ()  # other headers that fit as well

    @property
    def header(self) -> str:
        return self.profile.header


@dataclass(frozen=True)
class Mapping:
    kind: Kind
    matches: dict[str, Match]
    width: int  # the file's number of columns

    @property
    def given(self) -> set[str]:
        return {_GIVES.get(name, name) for name in self.matches}

    @property
    def missing(self) -> list[str]:
        """What the kind cannot do without. The as-of date may come from the file's name."""
        names = [name for name in self.kind.required if name not in self.given | {"as_of_date"}]
        return names + ([] if self.given & set(self.kind.one_of) else list(self.kind.one_of[:1]))

    @property
    def is_own(self) -> bool:
        """Whether the file is written in our terms. A name or two in a wide file may be chance."""
        is_telling = len(self.matches) >= 4 or 2 * len(self.matches) > self.width
        others = {name for name, match in self.matches.items() if not match.is_own}
        return is_telling and not self.missing and others <= _LABELS and 3 * len(others) <= len(self.matches)


def best_mappings(profiles: Sequence[Profile], kind: str | None) -> list[Mapping]:
    """The kind that explains most of the file. For loans, one mapping for each shape."""
    mappings = [_mapping(each, profiles) for each in KINDS if kind in (None, each.name)]

    def score(mapping: Mapping) -> float:
        return len(mapping.matches) + (0 if mapping.missing else 1.5)

    complete = {mapping.kind.name: mapping.kind for mapping in mappings if not mapping.missing}
    mappings = [each for each in mappings if not _gives_way(each, complete.get(each.kind.gives_way_to or ""))]
    best = max(mappings, key=score)
    # One name in common says little, and most files are loan tapes.
    name = best.kind.name if len(best.matches) > 1 else mappings[0].kind.name
    return [mapping for mapping in mappings if mapping.kind.name == name]


def _gives_way(mapping: Mapping, other: Kind | None) -> bool:
    """Firms, dates and market values fit statements too, but are prices."""
    types = column_types(mapping.kind)
    figures = {name for name in mapping.matches if types[name] in ("number", "money")}
    return other is not None and figures <= other.columns.keys()


def is_readable(profile: Profile, value_type: ValueType) -> bool:
    if value_type == "date" and profile.looks == "numbers":
        return all(re.fullmatch(_DATE_AS_NUMBER, example) for example in profile.examples)
    return profile.looks in _READABLE[value_type]


def _mapping(kind: Kind, profiles: Sequence[Profile]) -> Mapping:
    types = column_types(kind)
    matches: dict[str, Match] = {}

    def take(name: str, found: list[Match]) -> None:
        taken = {match.header for match in matches.values()}
        found = [match for match in found if match.header not in taken]
        if found and name not in matches and _GIVES.get(name) not in matches:
            first, *rivals = found
            matches[name] = Match(first.profile, first.is_own, first.unit, tuple(m.header for m in rivals))

    for name in kind.columns:
        own = {normal_name(name), *(("month", "year") if name == kind.month_column else ())}
        found = [p for p in profiles if normal_name(p.header) in own and "%" not in p.header]
        if types[name] == "boolean":
            found = [p for p in found if p.looks in ("yes or no", "nothing")]
        take(name, [Match(p, is_own=True) for p in found])

    bare = {profile.header: without_unit(profile.header) for profile in profiles}
    # Beside a balance, "Date" is the day of that balance.
    balances = usual_names(kind, "balance")
    for name, value_type in types.items():
        usual = usual_names(kind, name)
        if name == "as_of_date" and any(names & balances for names, _ in bare.values()):
            usual.add("date")
        # A column for a flag that holds words is a status.
        flags = usual_names(kind, "defaulted") if name == "status" else set()
        take(
            name,
            [
                Match(p, is_own=False, unit=bare[p.header][1])
                for p in profiles
                if (usual | flags) & {normal_name(p.header), *bare[p.header][0]}
                and (is_readable(p, value_type) or (p.looks == "nothing" and name != "status"))
            ],
        )
    if "original_amount" not in matches:
        matches.pop("guaranteed_amount", None)
    return Mapping(kind, matches, len(profiles))


def without_unit(header: str) -> tuple[set[str], str | None]:
    """The header "Orig Amt (USD)" has the names "origamt" and "originalamount", and the unit "money"."""
    words, unit = re.findall(r"%|[^\W_]+", header.casefold()), None
    for name, pattern in _UNITS.items():
        rest = [word for word in words if not re.fullmatch(pattern, word)]
        if rest and rest != words:
            words, unit = [word for word in rest if word != "in" or word != rest[-1]], unit or name
    in_full = [_SHORTENED.get(word, word) for word in words]
    return {normal_name("".join(each)) for each in (words, in_full)}, unit
