"""Periods that are not dates: 7, 2005, FY2005, t01, 2005Q1, Q1 2005 and 2005/06."""

import re
from collections.abc import Iterable

_LABEL = re.compile(
    r"(?i)((?P<before>[qh][1-4])[ /-])?(?P<prefix>fy|cy|year|period|month|[ytpm])?[ _-]?"
    r"(?P<number>\d{1,4})(\.0|[/-](?P<next>\d\d|\d{4}))?([ -]?(?P<after>[qh][1-4]))?"
)


def are_labels(texts: Iterable[str]) -> bool:
    """2011-12 is a month, unless every period is such a pair of years and one of them cannot be a month."""
    found = [_LABEL.fullmatch(text) for text in texts]
    pairs = [(int(each["number"]), int(each["next"])) for each in found if each and each["next"]]
    are_years = all(first > 1900 and (first + 1 - second) % 100 == 0 for first, second in pairs)
    return all(found) and are_years and (not pairs or any(not 0 < second < 13 for _, second in pairs))


def sortable(label: str) -> str:
    found = _LABEL.fullmatch(label)
    assert found
    return f"{found['prefix'] or ''}{found['number']:0>4}{found['before'] or found['after'] or ''}".upper()


def in_months(period: str) -> int:
    """When a month, or a label from `sortable`, ends. A bare number is taken to count years."""
    found = re.fullmatch(r"([A-Z]*)(\d+)(?:([-QH])(\d+))?", period)
    assert found
    prefix, number, mark, part = found.groups()
    if prefix in ("M", "MONTH"):
        return int(number)
    return 12 * int(number) + ({"-": 1, "Q": 3, "H": 6}[mark] * int(part) if mark else 12)
