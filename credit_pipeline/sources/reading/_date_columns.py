"""Deciding how a column of dates is written."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.text import counted
from credit_pipeline.sources.reading._convention import Evidence, decide
from credit_pipeline.sources.reading._dates import PLAIN, TIME, DateForm, date_forms, date_value, local_date
from credit_pipeline.sources.reading._grid import DAY_ZERO, DAY_ZERO_SAS
from credit_pipeline.sources.reading._packed_columns import found_format, named_format, packed_parser
from credit_pipeline.sources.reading.delivery import shown
from credit_pipeline.sources.reading.options import DEFAULT_LATEST_YEAR
from credit_pipeline.sources.reading.packed_dates import DIGITS
from credit_pipeline.sources.reading.survey import Parser, Survey
from credit_pipeline.sources.reading.words import among, is_missing_figure, is_missing_word, matches

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ISO = "a date like 2020-12-31"
#: A bare number is a date only in a column where this share of the cells are such numbers.
_BARE_NUMBER_SHARE = 0.25
# The empty dates of SQL Server, Access and Excel's two calendars.
_PLACEHOLDERS = ("1900-01-01", "1753-01-01", "1899-12-30", "1899-12-31", "1904-01-01")
_DAY_ZERO = r"(?:0?0\D0?1|0?1\D0?0)\D1900|1900\D01\D00"
_SIX_DIGITS = r"\d\d[0-3]\d\d\d"


@dataclass(frozen=True)
class _Tally:
    evidence: Evidence
    #: Plain ISO dates in sound rows, and cells of any other form in any row.
    plain: int
    odd: int = 0
    #: The forms that the other cells take, with their counts, the commonest first.
    forms: Mapping[DateForm, int] = field(default_factory=dict)
    #: The cells in digits alone.
    numbers: int = 0


@dataclass(frozen=True)
class DateColumns:
    """The parsers for the columns in `wanted`, which settle each other's order of day and month."""

    survey: Survey
    wanted: Collection[str]
    _tallies: dict[str, _Tally] = field(default_factory=dict)

    @property
    def _latest_year(self) -> int:
        return self.survey.options.latest_year or DEFAULT_LATEST_YEAR

    @cached_property
    def _forms(self) -> list[DateForm]:
        year_first = self.survey.options.date_order == "ymd"
        return date_forms(self._latest_year, year_first=year_first, day_zero=self.survey.cells.day_zero)

    def parser(self, header: str) -> Parser:
        tally, cell = self._tally(header), identifier(header)
        if tally.numbers and (name := named_format(self.survey, header) or found_format(self.survey, header)):
            return packed_parser(self.survey, header, name)
        order = self._order(header, tally)
        forms = [form for form in tally.forms if form.order in (None, order)]
        self._refuse_placeholder(header, forms)
        if not tally.odd:
            return Parser(f"TRY_CAST({cell} AS DATE)", f"({cell} IS NULL)", _ISO)
        value = _value(cell, forms)
        missing = is_missing_figure(cell)
        described = _ISO
        if forms and tally.forms[forms[0]] > tally.plain:
            described = f"a date like {forms[0].example}" + (f" ({_ORDERS[order]})" if forms[0].order else "")
        notes = list(self._notes(header, tally, forms, order))
        zone = self.survey.options.time_zone or "UTC"
        if zone != "UTC" and (moved := self._count_moved(header, forms, zone)):
            value = local_date(cell, value, zone)
            notes.append(
                f'Column "{shown(header)}" has {counted(moved, "time")} in UTC that fell on another day in '
                f"{zone}, which is the day read; time_zone in {self.survey.settings_in} changes that."
            )
        return Parser(value, missing, described, " ".join(notes) or None, "dates_read")

    def _count_moved(self, header: str, forms: list[DateForm], zone: str) -> int:
        """The cells in UTC whose date is another in `zone`."""
        day, timed = _value("cell", forms), f"(FROM {self.survey.column(header)} WHERE contains(cell, ':'))"
        return self.survey.count(timed, {"moved": f"{local_date('cell', day, zone)} <> {day}"})["moved"]

    def _refuse_placeholder(self, header: str, forms: list[DateForm]) -> None:
        """Read as a date, it would put a loan in default. Nor is it surely empty: it may be a lost date."""
        survey, day = self.survey, f"CAST({_value('cell', forms)} AS VARCHAR)"
        test = f"({among(day, _PLACEHOLDERS)} OR {matches('cell', _DAY_ZERO)})"
        early = f"(FROM {survey.column(header)} WHERE sound AND regexp_matches(cell, '190[04]|1899|1753'))"
        if survey.count(early, {"found": test})["found"]:
            raise survey.undecided(
                header,
                test,
                "is what some systems write where there is no date",
                f"If it means that here, list it under missing_values in {survey.settings_in}. "
                """For a new source, write it as in --set 'missing_values=["1900-01-01"]'""",
            )

    def _order(self, header: str, tally: _Tally) -> str:
        survey, evidence = self.survey, tally.evidence
        if survey.options.date_order:
            return survey.options.date_order
        if not evidence.matters:
            # Dates like 01/01/2020 are the same either way.
            return "dmy"
        order = decide(
            evidence, [lambda: self._others(header, wanted=True), lambda: self._others(header, wanted=False)]
        )
        if order and (evidence.votes[order] or not evidence.ambiguous):
            return order
        readings = _readings(tally.forms)
        remedy = f"Set date_order in {survey.settings_in} to dmy, mdy or ymd"
        if order:
            remedy += f"; the other columns are {order}"
        if evidence.is_mixed:
            what = "is in a column whose dates have day and month in more than one order"
            raise survey.undecided(
                header, f"list_count({readings}) = 1", what, f"{remedy}, or correct the cells"
            )
        what = "is a date in more than one order of day, month and year, and the column does not say which"
        raise survey.undecided(header, f"list_unique({readings}) > 1", what, remedy)

    def _notes(self, header: str, tally: _Tally, forms: list[DateForm], order: str) -> Iterator[str]:
        name, survey = f'Column "{shown(header)}"', self.survey
        if not survey.options.date_order and any(form.order and form.short_year for form in forms):
            yield f"{name} is read {_ORDERS[order]}; date_order in {survey.settings_in} changes that."
        if any(form.short_year for form in forms) and not survey.options.latest_year:
            yield (
                f"{name} has two-digit years, read as {self._latest_year - 99} to {self._latest_year}; "
                f"latest_year in {survey.settings_in} moves that window."
            )
        if serials := sum(tally.forms[form] for form in forms if not form.rewrite):
            zero = survey.cells.day_zero
            calendar = "" if zero == DAY_ZERO else f", which this workbook counts from {zero}"
            days = f"days since {zero}" if zero == DAY_ZERO_SAS else f"Excel's serial days{calendar}"
            yield f"{name} has {counted(serials, 'number')} read as {days}."

    def _others(self, header: str, *, wanted: bool) -> Iterator[Evidence]:
        for other in self.survey.cells.headers:
            if other != header and (other in self.wanted) == wanted and (wanted or self._has_dates(other)):
                yield self._tally(other).evidence

    def _has_dates(self, header: str) -> bool:
        like_date = r"regexp_matches(cell, '^\s*\d\d?[-/.] ?\d\d?[-/.] ?\d\d')"
        counts = self.survey.count(
            self.survey.column(header), {"dates": f"sound AND {like_date}", "all": "sound"}
        )
        return 2 * counts["dates"] > counts["all"]

    def _tally(self, header: str) -> _Tally:
        if header not in self._tallies:
            self._tallies[header] = self._count(header)
        return self._tallies[header]

    def _count(self, header: str) -> _Tally:
        survey, column, is_plain = self.survey, self.survey.column(header), matches("cell", PLAIN)
        first = survey.count(column, {"odd": f"NOT {is_plain}", "plain": f"sound AND {is_plain}"})
        plain, odd = first["plain"], first["odd"]
        silent = dict.fromkeys(_ORDERS, 0)
        if not odd:
            return _Tally(Evidence(silent, 0, plain), plain)
        # A column holds few different days, so each is tried against the forms once.
        days = (
            f"(SELECT regexp_replace(cell, {literal(TIME + '$')}, '') AS cell, sound, sum(n) AS n FROM "
            f"(SELECT cell, sound, count(*) AS n FROM {column} WHERE NOT {is_plain} GROUP BY ALL) "
            "GROUP BY ALL)"
        )
        tests = {str(position): f"sound AND {form.test('cell')}" for position, form in enumerate(self._forms)}
        bare = " OR ".join(form.test("cell") for form in self._forms if form.bare_number)
        tests["filled"] = f"sound AND NOT {is_missing_word('cell')}"
        tests["rivals"] = f"sound AND {matches('cell', _SIX_DIGITS)} AND NOT ({bare})"
        tests["numbers"] = f"sound AND {matches('cell', DIGITS)}"
        counts = survey.count(days, tests, weight="n")
        numbers = counts.pop("numbers")
        filled = plain + counts.pop("filled")
        # Among cells like 311220 and 210305, one that could be a month or a serial day is neither.
        fewest_bare = max(_BARE_NUMBER_SHARE * filled, 20 * counts.pop("rivals"))
        found = sorted(zip(self._forms, counts.values(), strict=True), key=lambda pair: -pair[1])
        forms = {form: n for form, n in found if n and (not form.bare_number or n >= fewest_bare)}
        if not any(form.order for form in forms):
            return _Tally(Evidence(silent, 0, filled), plain, odd, forms, numbers)
        alone = "list_count(readings) = 1"
        votes = survey.count(
            f"(SELECT {_readings(forms)} AS readings, n FROM {days} WHERE sound)",
            {
                **{order: f"{alone} AND readings[{i}] IS NOT NULL" for i, order in enumerate(_ORDERS, 1)},
                "ambiguous": "list_unique(readings) > 1",
            },
            weight="n",
        )
        ambiguous = votes.pop("ambiguous")
        return _Tally(Evidence(votes, ambiguous, filled), plain, odd, forms, numbers)


def _value(cell: str, forms: Collection[DateForm]) -> str:
    return (
        f"CASE WHEN {matches(cell, PLAIN)} THEN TRY_CAST({cell} AS DATE) ELSE {date_value(cell, forms)} END"
    )


def _readings(forms: Collection[DateForm]) -> str:
    """SQL for the list of what `cell` is in each order."""
    dmy, mdy, ymd = (date_value("cell", [form for form in forms if form.order == order]) for order in _ORDERS)
    # Nearly every date like 31/12/20 could be year first, but people write that with dashes.
    ymd = f"CASE WHEN contains(cell, '-') OR coalesce({dmy}, {mdy}) IS NULL THEN {ymd} END"
    return f"[{dmy}, {mdy}, {ymd}]"
