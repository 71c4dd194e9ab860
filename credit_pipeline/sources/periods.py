"""A column of periods, which may be written as years, as months or as days."""

from collections.abc import Mapping

from credit_pipeline.core.duck import Connection, identifier
from credit_pipeline.sources.reading.cells import Cells
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.sources.reading.survey import Parser, Survey
from credit_pipeline.sources.reading.values import ValueType, parse_columns
from credit_pipeline.sources.reading.words import is_missing_word, trimmed

_FORMS = "['%Y-%m', '%Y/%m', '%Y.%m', '%YM%m', '%m/%Y', '%m-%Y', '%m.%Y', '%b %Y', '%B %Y', '%b-%Y', '%Y-%b']"


def parse_with_periods(
    connection: Connection,
    cells: Cells,
    wanted: Mapping[str, tuple[str, ValueType]],
    *,
    period: str | None,
    options: ReadOptions,
    settings_in: str,
) -> dict[str, Parser]:
    """`parse_columns`, where the one named `period` is read as years and months if most of it is."""
    own = {}
    if period is not None and period in wanted:
        header = wanted[period][0]
        survey = Survey(connection, cells, options, settings_in)
        found = survey.count(survey.column(header), {"all": "true", "short": f"{_month('cell')} IS NOT NULL"})
        if 2 * found["short"] > found["all"]:
            cell = identifier(header)
            missing = f"coalesce({is_missing_word(cell)}, true)"
            own[period] = Parser(_month(cell), missing, "a year or a month like 2020-12")
    others = {name: column for name, column in wanted.items() if name not in own}
    return parse_columns(connection, cells, others, options=options, settings_in=settings_in) | own


def _month(cell: str) -> str:
    """A year alone is its December."""
    text = trimmed(cell)
    return rf"""CAST(CASE
        WHEN regexp_full_match({text}, '(19|20)\d\d(\.0)?')
            THEN try_strptime(left({text}, 4) || '-12', '%Y-%m')
        WHEN regexp_full_match({text}, '(19|20)\d{{4}}') THEN try_strptime({text}, '%Y%m')
        WHEN regexp_matches({text}, '(19|20)\d\d') THEN try_strptime({text}, {_FORMS})
    END AS DATE)"""
