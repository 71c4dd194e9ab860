"""Kinds of value that several sections of the settings take."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from credit_pipeline.core.months import MONTH_PATTERN
from credit_pipeline.core.segmentations import CROSS


def _month(text: str) -> str:
    if not re.fullmatch(MONTH_PATTERN, text):
        raise ValueError("Write a month like 2013-12")
    return text


def rising(values: tuple[float, ...]) -> tuple[float, ...]:
    if list(values) != sorted(set(values)):
        raise ValueError("Each must be above the one before")
    return values


def in_order(span: tuple[str, str]) -> tuple[str, str]:
    if span[0] > span[1]:
        raise ValueError("Put the earlier month first")
    return span


MonthText = Annotated[str, AfterValidator(_month)]
Fraction = Annotated[float, Field(ge=0, le=1)]
OpenFraction = Annotated[float, Field(gt=0, lt=1)]
Segmentation = Annotated[str, AfterValidator(lambda name: CROSS.join(re.split(r"\s+[x×]\s+", name.strip())))]
