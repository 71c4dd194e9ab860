"""The files together: a column whose values are another file's ids is that key, whatever its header."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from credit_pipeline.core.duck import identifier, literal, read_parquet
from credit_pipeline.sources.adding._header_words import readings
from credit_pipeline.sources.adding._naming import column_name
from credit_pipeline.sources.adding._profile import Profile
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.fields import column_types
from credit_pipeline.sources.kinds import Kind
from credit_pipeline.sources.reading.cells import normal_name

KEYS = ("loan_id", "borrower_id")
# A side file may name loans that have left the tape, and customers who never borrowed.
_LEAST_SHARE = 0.5
_LEAST_COVER = 0.8
_MOST_KEYS = 3
# Small numbers are ids, days, grades and codes alike.
_TELLING_LENGTH = 5


@dataclass(frozen=True)
class Known:
    """A column of another file, and what it gives there."""

    name: str
    source: str
    sample: Sample
    profile: Profile
    is_of_book: bool


@dataclass(frozen=True)
class Link:
    """A column's values are among those of a known column."""

    to: Known
    share: float
    is_telling: bool  # chance would not do it
    width: int | None = None  # that of the known ids, if they match only once leading zeros are put back


@dataclass(frozen=True)
class Join:
    """A table's column has the codes that a column of the loans uses."""

    key: Profile
    to: Known
    is_telling: bool
    width: int | None = None  # that of the loans' codes, if the table has lost their leading zeros


@dataclass
class Surroundings:
    """What the project's other files show."""

    columns: list[Known] = field(default_factory=list)
    #: The loans' other columns of codes, under the names that they have or would have in their contract.
    codes: list[Known] = field(default_factory=list)
    date_orders: set[str] = field(default_factory=set)
    has_guarantees: bool = False

    def learn(self, source: str, sample: Sample, kind: Kind, headers: Mapping[str, str]) -> None:
        """`headers` has that of each property. Only the loans and the customer file define an id."""
        self.date_orders |= sample.date_orders
        self.has_guarantees |= kind.is_book and bool({"guaranteed_share", "guaranteed_amount"} & {*headers})
        names = {normal_name(header): name for name, header in headers.items()}
        keys = KEYS if kind.is_book else ("borrower_id",) if kind.name == "borrowers" else ()
        for profile in filter(_could_be_codes, sample.profiles):
            name = names.get(normal_name(profile.header), "")
            if name in keys:
                self.columns.append(Known(name, source, sample, profile, kind.is_book))
            elif name.startswith(("defaulted", "sign_of_default", "arrears")):
                continue  # a draft's own helpers, which no table is joined on
            elif kind.is_book and (name not in kind.columns or kind.columns[name].is_segment):
                name = name or column_name(profile.header, column_types(kind))
                self.codes.append(Known(name, source, sample, profile, is_of_book=True))

    def forget(self, source: str) -> None:
        self.columns = [each for each in self.columns if each.source != source]
        self.codes = [each for each in self.codes if each.source != source]

    def book_with(self, key: str) -> Known | None:
        return next((each for each in self.columns if each.name == key and each.is_of_book), None)

    def joins(self, sample: Sample, key: Profile | None = None) -> list[Join]:
        """The loans' columns whose codes are nearly all in `key`, or in any column that has none twice."""
        keys = [key] if key else [p for p in sample.profiles if _could_be_codes(p) and p.is_unique]
        joins = []
        for code in (each for each in self.codes if each.sample is not sample):
            for each in keys[:_MOST_KEYS] if sample.cells.rows > 1 else ():
                found = _links(code.sample, [code.profile], Known("", "", sample, each, is_of_book=False))
                is_exact = any(link.share >= _LEAST_COVER and not link.width for link in found.values())
                width = _width_with_zeros(each, code.profile)
                if is_exact or width:
                    is_named_alike = bool(_subjects(each) & _subjects(code.profile))
                    is_telling = is_named_alike or (each.looks == "text" and code.profile.distinct > 1)
                    if key or is_telling or each is sample.profiles[0]:
                        joins.append(Join(each, code, is_telling, width))
        return sorted(joins, key=lambda join: (not join.is_telling, -join.to.profile.distinct))

    def links(self, sample: Sample) -> dict[str, Link]:
        """The best link to an id, of each header that has one."""
        wanted = [each for each in self.columns if each.sample is not sample]
        candidates = [profile for profile in sample.profiles if _could_be_codes(profile)]
        best: dict[str, Link] = {}
        for known in wanted if candidates else ():
            for header, link in _links(sample, candidates, known).items():
                if header not in best or link.share > best[header].share:
                    best[header] = link
        return best


def _subjects(profile: Profile) -> set[frozenset[str]]:
    """BR_NO and BRANCH are of one thing."""
    return {words - {"id", "code"} or words for words in readings(profile.header)}


def _width_with_zeros(key: Profile, codes: Profile) -> int | None:
    """The width of the codes, if the key has them only once it is padded to that."""
    width, *others = {len(code) for code in codes.values} or {0}
    padded = codes.values.keys() & {value.zfill(width) for value in key.values}
    is_better = len(padded) > len(codes.values.keys() & key.values.keys())
    return width if is_better and not others and len(padded) >= _LEAST_COVER * len(codes.values) else None


def _could_be_codes(profile: Profile) -> bool:
    return profile.looks in ("text", "numbers") and profile.is_whole


def _links(sample: Sample, candidates: list[Profile], known: Known) -> dict[str, Link]:
    rows = ", ".join(
        f"({literal(profile.header)}, [{', '.join(map(literal, list(profile.values)[:200]))}])"
        for profile in candidates
    )
    found = sample.connection.execute(f"""
        WITH ours AS (SELECT header, unnest(cells) AS cell FROM (VALUES {rows}) AS given(header, cells)),
        theirs AS (
            SELECT DISTINCT trim({identifier(known.profile.header)}) AS id
            FROM {read_parquet([known.sample.cells.path])} WHERE id IS NOT NULL
        )
        SELECT header, count(*), count_if(cell IN (FROM theirs)),
            count_if(ltrim(cell, '0') IN (SELECT ltrim(id, '0') FROM theirs)),
            bool_and(length(cell) >= {_TELLING_LENGTH} OR regexp_matches(cell, '\\pL.*\\d'))
        FROM ours GROUP BY header
    """).fetchall()
    widths = {len(value) for value in known.profile.values}
    links = {}
    for header, count, exact, unpadded, is_long in found:
        is_short_of_zeros = unpadded > exact and len(widths) == 1
        matched = unpadded if is_short_of_zeros else exact
        if matched >= _LEAST_SHARE * count:
            width = min(widths) if is_short_of_zeros else None
            links[header] = Link(known, matched / count, bool(is_long) and matched > 1, width)
    return links
