"""Reading a column of dates that are written in digits alone."""

from datetime import date

from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.text import counted
from credit_pipeline.sources.reading._dates import PLAIN
from credit_pipeline.sources.reading._grid import DAY_ZERO, DAY_ZERO_SAS
from credit_pipeline.sources.reading.delivery import shown
from credit_pipeline.sources.reading.header import normal_name
from credit_pipeline.sources.reading.options import DEFAULT_LATEST_YEAR
from credit_pipeline.sources.reading.packed_dates import (
    COUNTS,
    DIGITS,
    fitting_formats,
    parts_of,
    pattern_of,
    rivals_of_serial_days,
)
from credit_pipeline.sources.reading.survey import Parser, Survey
from credit_pipeline.sources.reading.words import is_missing_figure, matches

_ZERO = r"\s*0+(?:[.,]0+)?\s*"
_SAMPLE = 2_000


def named_format(survey: Survey, header: str) -> str | None:
    """The one that the contract gives for this column, or for all that hold digits alone."""
    given = survey.options.date_format
    if isinstance(given, dict):
        return next((name for key, name in given.items() if normal_name(key) == normal_name(header)), None)
    return given if given and _sample(survey, header) else None


def found_format(survey: Survey, header: str) -> str | None:
    """The one format that fits the column. None leaves the column to the forms that dates usually take."""
    cells = _sample(survey, header)
    # A stray number among plain dates is a fault of its row.
    shares = {"plain": matches("cell", PLAIN), "numbers": matches("cell", DIGITS)}
    shares["zeros"] = matches("cell", _ZERO)
    counts = survey.count(survey.column(header), shares)
    if counts["plain"] > counts["numbers"] - counts["zeros"]:
        return None
    fitting = fitting_formats(cells, survey.options.date_order)
    if rivals := rivals_of_serial_days(cells):
        fitting = [*rivals, "SAS" if survey.cells.day_zero == DAY_ZERO_SAS else "EXCEL"]
    if len(fitting) > 1:
        raise survey.undecided(
            header,
            f"{matches('cell', DIGITS)} AND NOT {matches('cell', _ZERO)}",
            f"could be a date as {' or '.join(fitting)}, and the column does not say which",
            f"Set date_format in {survey.settings_in} to one of them",
        )
    return next((name for name in fitting if counts["zeros"] or name not in ("YYYYMMDD", "YYYYMM")), None)


def packed_parser(survey: Survey, header: str, name: str) -> Parser:
    cell, options = identifier(header), survey.options
    latest_year = options.latest_year or DEFAULT_LATEST_YEAR
    digits = f"nullif(regexp_extract({cell}, {literal(f'^{DIGITS}$')}, 1), '')"
    if name in COUNTS:
        zero = DAY_ZERO_SAS if name == "SAS" else survey.cells.day_zero
        day = _counted_day(digits, DAY_ZERO if (name, zero) == ("EXCEL", DAY_ZERO_SAS) else zero)
    else:
        day = _day(digits, name, latest_year)
    is_zero = matches(cell, _ZERO)
    value = (
        f"CASE WHEN {matches(cell, PLAIN)} THEN TRY_CAST({cell} AS DATE) WHEN NOT {is_zero} THEN {day} END"
    )

    column, notes = f'Column "{shown(header)}"', []
    if not named_format(survey, header):
        notes.append(f"{column} is read as {name}; date_format in {survey.settings_in} changes that.")
    if "YY" in parts_of(name) and not options.latest_year:
        notes.append(
            f"{column} has two-digit years, read as {latest_year - 99} to {latest_year}; "
            f"latest_year in {survey.settings_in} moves that window."
        )
    if zeros := survey.count(survey.column(header), {"zeros": matches("cell", _ZERO)})["zeros"]:
        notes.append(f"{column} has {counted(zeros, 'zero')}, read as no date.")
    missing = f"({is_missing_figure(cell)} OR coalesce({is_zero}, false))"
    return Parser(value, missing, f"a date as {name}", " ".join(notes) or None, "dates_read")


def _sample(survey: Survey, header: str) -> list[str]:
    """Different cells in digits alone, if most of the column's other dates are too. Order has no say."""
    written = f"(FROM {survey.column(header)} WHERE sound AND regexp_matches(cell, '[0-9]'))"
    different = f"(SELECT DISTINCT cell FROM {written} WHERE NOT {matches('cell', PLAIN)})"
    query = (
        f"SELECT cell, {matches('cell', DIGITS)} FROM {different} ORDER BY hash(cell), cell LIMIT {_SAMPLE}"
    )
    cells = survey.connection.execute(query).fetchall()
    numbers = [cell for cell, is_number in cells if is_number]
    return numbers if 2 * len(numbers) > len(cells) else []


def _counted_day(digits: str, zero: date) -> str:
    days = f"CAST({digits} AS INTEGER)"
    return f"CASE WHEN {days} <= {(date(2199, 12, 31) - zero).days} THEN DATE '{zero}' + {days} END"


def _day(digits: str, name: str, latest_year: int) -> str:
    padded = f"lpad({digits}, {len(name)}, '0')"
    part, start = {}, 1
    for each in parts_of(name):
        part[each] = f"CAST(substr({padded}, {start}, {len(each)}) AS INTEGER)"
        start += len(each)
    if "YY" in part:
        year = f"({latest_year} - ({latest_year} - {part['YY']}) % 100)"
    else:
        year = part.get("YYYY") or f"(1900 + {part['CYY']})"
    if "DDD" in part:
        days = f"dayofyear(make_date({year}, 12, 31))"
        day = f"make_date({year}, 1, 1) + ({part['DDD']} - 1)"
        day = f"CASE WHEN {part['DDD']} BETWEEN 1 AND {days} THEN {day} END"
    elif "DD" in part:
        day = f"TRY_CAST({year} || '-' || {part['MM']} || '-' || {part['DD']} AS DATE)"
    else:
        day = f"last_day(make_date({year}, {part['MM']}, 1))"
    fits = f"length({digits}) <= {len(name)} AND {matches(padded, pattern_of(name))}"
    return f"CASE WHEN {fits} THEN {day} END"
