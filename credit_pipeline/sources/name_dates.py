"""The date in a file's name."""

import calendar
import re
from contextlib import suppress
from datetime import date

from credit_pipeline.core.months import Month

_MONTHS = {
    name.lower(): number
    for names in (calendar.month_name, calendar.month_abbr)
    for number, name in enumerate(names)
    if name
}
_YEAR = r"(?:19|20)\d\d"
_GAP = r"[-_., ]{0,2}"
_DATE = re.compile(
    rf"""(?<!\d)(?:
        (?P<year>{_YEAR})[-_.]?(?P<month>0[1-9]|1[0-2])(?:[-_.]?(?P<day>[0-3]\d))?
      | (?P<first>\d\d?)(?P<mark>[-_.])(?P<second>\d\d?)(?P=mark)(?P<last_year>{_YEAR})
      | (?<![a-z])(?:(?P<day_before>\d\d?){_GAP})?(?P<name>{"|".join(_MONTHS)})
        (?:{_GAP}(?P<day_after>\d\d?)(?!\d))?(?P<gap>{_GAP})(?P<named_year>{_YEAR})
        (?:-(?P<month_after>0[1-9]|1[0-2])(?:-(?P<last_day>[0-3]\d))?)?
    )(?!\d)""",
    re.IGNORECASE | re.VERBOSE | re.ASCII,
)


def date_in_name(name: str) -> date | None:
    """The one date in a name such as tape_2024-03-29.csv. A month alone stands for its last day."""
    found = set()
    for match in _DATE.finditer(name):
        for year, month, day in _readings(match):
            with suppress(ValueError):
                found.add(date(year, month, int(day)) if day else Month(year, month).end)
    return found.pop() if len(found) == 1 else None


def without_dates(name: str) -> str:
    return _DATE.sub(" ", name)


def _readings(match: re.Match[str]) -> list[tuple[int, int, str | None]]:
    if match["year"]:
        return [(int(match["year"]), int(match["month"]), match["day"])]
    if match["name"]:
        day = match["day_after"] or match["day_before"]
        named = (int(match["named_year"]), _MONTHS[match["name"].lower()], day)
        if not match["month_after"] or (match["gap"] == "-" and not match["last_day"]):
            return [named]  # in tape-jul-2024-02, the last number counts the files
        # In jul_2024-03 either could be the month, so it has no one date unless they agree or a day follows.
        in_digits = (named[0], int(match["month_after"]), match["last_day"] or day)
        return [in_digits] if match["last_day"] else [named, in_digits]
    year, first, second = int(match["last_year"]), match["first"], match["second"]
    return [(year, int(second), first), (year, int(first), second)]
