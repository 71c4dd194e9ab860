"""The likely order of a lender's grades, from the best to the worst."""

import re
from collections.abc import Mapping

from credit_pipeline.models.segments.grade_order import is_rated, plain_order


def likely_order(risks: Mapping[str, float | None]) -> list[str]:
    """`risks` has each grade's mean PD, or its share in default. They say which end is the better."""
    known = plain_order(risks)
    grades = known or sorted(filter(is_rated, risks), key=_natural)
    if known and not all(re.search(r"\d", grade) for grade in grades):
        return grades  # a scale of letters or words runs one way only
    middle = (len(grades) - 1) / 2
    slope = sum((place - middle) * (risks[grade] or 0) for place, grade in enumerate(grades))
    return grades[::-1] if slope < 0 else grades


def _natural(grade: str) -> str:
    """Numbers by their value, and 3+ before 3 before 3-."""
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(12), grade.lower())
    return padded[:-1] + {"+": " 0", "-": " 2"}[padded[-1]] if padded[-1] in "+-" else f"{padded} 1"
