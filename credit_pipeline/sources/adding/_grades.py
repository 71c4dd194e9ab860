"""The likely order of a lender's grades, from the best to the worst."""

import re
from collections.abc import Mapping

_LETTERS = ("aaa", "aa", "a", "bbb", "bb", "b", "ccc", "cc", "c", "d")
_SCALES = (
    [letters + notch for letters in (*_LETTERS, "e", "f", "g", "h") for notch in ("+", "", "-")],
    [
        letters + notch
        for letters in ("aaa", "aa", "a", "baa", "ba", "b", "caa", "ca", "c")
        for notch in ("", *"123")
    ],
    [
        *("excellent", "strong", "good", "satisfactory", "acceptable", "pass", "pass/watch", "watch"),
        *("special mention", "oaem", "weak", "substandard", "doubtful", "loss", "default"),
    ],
    ["very low", "low", "medium", "moderate", "high", "very high"],
)
_UNRATED = {"nr", "n/r", "unrated", "not rated", "unknown"}


def likely_order(risks: Mapping[str, float | None]) -> list[str]:
    """`risks` has each grade's mean PD, or its share in default. They say which end is the better."""
    grades = sorted((grade for grade in risks if grade.lower() not in _UNRATED), key=_natural)
    for scale in _SCALES:
        if all(grade.lower() in scale for grade in grades):
            return sorted(grades, key=lambda grade: scale.index(grade.lower()))
    middle = (len(grades) - 1) / 2
    slope = sum((place - middle) * (risks[grade] or 0) for place, grade in enumerate(grades))
    return grades[::-1] if slope < 0 else grades


def _natural(grade: str) -> str:
    """Numbers by their value, and 3+ before 3 before 3-."""
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(12), grade.lower())
    return padded[:-1] + {"+": " 0", "-": " 2"}[padded[-1]] if padded[-1] in "+-" else f"{padded} 1"
