"""Deciding how a column of numbers is written."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.money import MOST_DIGITS
from credit_pipeline.core.text import counted
from credit_pipeline.sources.reading._convention import Evidence, decide
from credit_pipeline.sources.reading.delivery import shown
from credit_pipeline.sources.reading.numbers import (
    CURRENCY,
    MAY_BE_WIDE,
    UNMISTAKABLE,
    NumberType,
    number_pattern,
    number_value,
    plain_pattern,
    plain_value,
)
from credit_pipeline.sources.reading.survey import Parser, Survey
from credit_pipeline.sources.reading.words import is_missing_figure, is_missing_word, matches

_MARKS = (".", ",")
_FORMS = {
    ("number", "."): "a number like 1,234.5",
    ("number", ","): "a number like 1.234,5",
    ("money", "."): "an amount like 1,234.50",
    ("money", ","): "an amount like 1.234,50",
    ("wide money", "."): f"an amount like 1,234.50 of at most {MOST_DIGITS} digits",
    ("wide money", ","): f"an amount like 1.234,50 of at most {MOST_DIGITS} digits",
}
_READS = {mark: matches("cell", number_pattern("number", mark)) for mark in _MARKS}
_IS_MARKED = r"regexp_matches(cell, '[.,]\d')"
_IS_MARKED_TWICE = r"regexp_matches(cell, '\d[.,]\d+[.,]\d')"


@dataclass(frozen=True)
class _Tally:
    evidence: Evidence
    #: Cells in sound rows that are numbers under either mark.
    numbers: int
    #: For each mark, whether a plain cast reads every cell.
    is_plain: Mapping[str, bool]
    #: Whether some cell has more than digits, a minus and a decimal mark, or decimals finer than a cent.
    is_odd: bool = False
    #: Whether some cell may be too long for narrow money.
    is_wide: bool = False


@dataclass(frozen=True)
class NumberColumns:
    """The parsers for the columns in `wanted`, which settle each other's decimal mark."""

    survey: Survey
    wanted: Mapping[str, NumberType]
    _tallies: dict[tuple[str, str], _Tally] = field(default_factory=dict)

    def parser(self, header: str, kind: NumberType) -> Parser:
        tally = self._tally(header, kind)
        mark, decision = self._mark(header, tally.evidence)
        cautions = list(self._cautions(header, kind, mark, tally)) if tally.is_odd else []
        if kind == "money" and tally.is_wide:
            kind = "wide money"
        cell = identifier(header)
        value, missing = plain_value(cell, kind, mark), f"({cell} IS NULL)"
        if not tally.is_plain[mark]:
            plain = matches(cell, plain_pattern(kind, mark))
            value = f"CASE WHEN {plain} THEN {value} ELSE {number_value(cell, kind, mark)} END"
            missing = is_missing_figure(cell)
        form = _FORMS.get((kind, mark), "a whole number")
        return Parser(value, missing, form, " ".join([*decision, *cautions]) or None, "numbers_read")

    def _mark(self, header: str, evidence: Evidence) -> tuple[str, list[str]]:
        survey = self.survey
        if header in survey.cells.native:
            return ".", []
        if survey.options.decimal_mark or not evidence.matters:
            return survey.options.decimal_mark or ".", []
        mark = decide(evidence, [lambda: self._others(header)])
        remedy = f'Set decimal_mark in {survey.settings_in} to "." or ","'
        if mark is None and evidence.is_mixed:
            what = "is in a column that has both decimal points and decimal commas"
            raise survey.undecided(
                header, f"{_READS['.']} != {_READS[',']}", what, f"{remedy}, or correct the cells"
            )
        ambiguous = f"sound AND {_READS['.']} AND {_READS[',']} AND {_IS_MARKED}"
        what = "could have a decimal mark or a thousands mark, and no other number in the column says which"
        if mark is None:
            raise survey.undecided(header, ambiguous, what, remedy)
        if evidence.ambiguous and not evidence.votes[mark]:
            # Only 5.125 beside columns with decimal points is taken at its word, as in any plain file.
            commas = survey.count(survey.column(header), {"n": f"{ambiguous} AND contains(cell, ',')"})["n"]
            if mark == "," or commas:
                raise survey.undecided(header, ambiguous, what, f'{remedy}; the other columns have "{mark}"')
            return mark, [
                f'Column "{shown(header)}" is read with the decimal mark "{mark}", like the other columns.'
            ]
        return mark, []

    def _others(self, header: str) -> Iterator[Evidence]:
        """Only columns known to be numbers have a say: an industry code like 47.11 has no decimal mark."""
        for other, kind in self.wanted.items():
            if other != header and other not in self.survey.cells.native:
                tally = self._tally(other, kind)
                if 2 * tally.numbers > tally.evidence.filled:
                    yield tally.evidence

    def _tally(self, header: str, kind: NumberType) -> _Tally:
        if (header, kind) not in self._tallies:
            self._tallies[header, kind] = self._count(header, kind)
        return self._tallies[header, kind]

    def _count(self, header: str, kind: NumberType) -> _Tally:
        """One cheap pass, and a second over only the cells that the first could not vouch for."""
        column = self.survey.column(header)
        simple = matches("cell", UNMISTAKABLE[kind])
        marks = "contains(cell, '.') AS point, contains(cell, ',') AS comma"
        first = self.survey.count(
            f"(SELECT sound, {simple} AS simple, {marks} FROM {column})",
            {
                "odd": "NOT simple",
                "numbers": "simple AND sound",
                "with .": "simple AND point",
                "with ,": "simple AND comma",
                ".": "simple AND point AND sound",
                ",": "simple AND comma AND sound",
            },
        )
        is_plain = {".": not first["with ,"], ",": not first["with ."]}
        if not first["odd"]:
            evidence = Evidence({mark: first[mark] for mark in _MARKS}, 0, first["numbers"])
            return _Tally(evidence, first["numbers"], is_plain)
        # Cells like 26.207 may be many, and the tests below cannot tell one from another.
        is_alike = matches("cell", r"[1-9]\d{0,2}\.\d\d[1-9]")
        forms = (
            f"(SELECT CASE WHEN {is_alike} THEN '1.111' ELSE cell END AS cell, sound, count(*) AS cells "
            f"FROM {column} WHERE NOT {simple} GROUP BY 1, 2)"
        )
        odd = self.survey.count(
            f"(SELECT *, sound AND {_READS['.']} AS point, sound AND {_READS[',']} AS comma FROM {forms})",
            {
                ".": "point AND NOT comma",
                ",": "comma AND NOT point",
                "proven .": f"point AND {_IS_MARKED_TWICE}",
                "proven ,": f"comma AND {_IS_MARKED_TWICE}",
                "ambiguous": f"point AND comma AND {_IS_MARKED}",
                "numbers": "point OR comma",
                "wide": f"regexp_matches(cell, {literal(MAY_BE_WIDE)})",
                "filled": f"sound AND (point OR comma OR NOT {is_missing_word('cell')})",
                **{f"plain {mark}": matches("cell", plain_pattern(kind, mark)) for mark in _MARKS},
            },
            weight="cells",
        )
        evidence = Evidence(
            votes={mark: first[mark] + odd[mark] for mark in _MARKS},
            ambiguous=odd["ambiguous"],
            filled=first["numbers"] + odd["filled"],
            proven=frozenset(mark for mark in _MARKS if odd[f"proven {mark}"]),
        )
        is_plain = {mark: is_plain[mark] and odd[f"plain {mark}"] == first["odd"] for mark in _MARKS}
        return _Tally(
            evidence, first["numbers"] + odd["numbers"], is_plain, is_odd=True, is_wide=odd["wide"] > 0
        )

    def _cautions(self, header: str, kind: NumberType, mark: str, tally: _Tally) -> Iterator[str]:
        """What the typed values no longer show."""
        if tally.is_plain[mark] and kind != "money":
            return
        name = f'Column "{shown(header)}"'
        query = (
            f"SELECT count_if(contains(cell, '%')), "
            f"count_if(NOT contains(cell, '%') AND regexp_matches(cell, '[1-9]')), "
            rf"count_if(regexp_matches(cell, '[{mark}]\d{{4}}0*[1-9]\d*(?:[^\deE]|$)')), "
            f"list(DISTINCT upper(trim(regexp_extract(cell, {literal(CURRENCY)})))) "
            f"FROM {self.survey.column(header)} WHERE sound AND {matches('cell', number_pattern(kind, mark))}"
        )
        percents, others, fine, signs = self.survey.connection.execute(query).fetchall()[0]
        if percents and others:
            yield (
                f"{name} has {counted(percents, 'cell')} with a percent sign "
                f"and {others:,} without, where 5 is 500%."
            )
        if fine and kind == "money":
            yield f"{name} has {counted(fine, 'amount')} rounded to four decimals."
        if len(currencies := sorted(filter(None, signs or ()))) > 1:
            yield f"{name} has amounts marked {', '.join(currencies)}, and none is converted."
