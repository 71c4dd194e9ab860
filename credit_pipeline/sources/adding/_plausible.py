"""What a column's values say for or against its being one of our columns."""

import re

from credit_pipeline.sources.adding._profile import Looks, Profile
from credit_pipeline.sources.adding._status_words import means_default
from credit_pipeline.sources.adding._vocabulary import CURRENCIES, US_STATES
from credit_pipeline.sources.kinds import Kind
from credit_pipeline.sources.reading.values import ValueType

# 0 and 1 look like no and yes.
_READABLE: dict[ValueType, tuple[Looks, ...]] = {
    "text": ("text", "numbers", "yes or no"),
    "number": ("numbers", "yes or no"),
    "money": ("numbers", "yes or no"),
    "integer": ("numbers", "yes or no"),
    "date": ("dates",),
    "boolean": ("yes or no",),
}
# A date may be written as Excel's day, as 20240331 or as 202403. Core systems write 0 for none.
_DATE_AS_NUMBER = r"\d{5,8}([.,]\d+)?|0+"
# With one date on so many rows, it is the day of the file.
_MANY_ROWS = 50
_MOST_DAYS = 10_000
_MOST_BASIS_POINTS = 10_000


def is_readable(profile: Profile, value_type: ValueType) -> bool:
    if value_type == "date" and profile.looks in ("numbers", "yes or no"):
        return all(re.fullmatch(_DATE_AS_NUMBER, example) for example in profile.examples)
    if value_type in ("number", "money", "integer") and not profile.numbers:
        return False
    return profile.looks in _READABLE[value_type]


def is_plausible(name: str, profile: Profile) -> bool:
    """False where the header fits, but the values are of something else."""
    if profile.looks == "nothing":
        return True
    is_flag = (
        profile.looks == "yes or no" and not profile.numbers and (profile.distinct > 1 or profile.filled > 1)
    )
    match name:
        case "pd":
            return not _are_days_late(profile)
        case "days_past_due":
            return profile.is_whole and profile.largest < _MOST_DAYS
        case "guaranteed_share":
            return profile.largest <= 100
        case "balloon" | "prior_liens":  # an amount, and neither a flag nor a rank
            return not 0 < profile.largest <= 12 and not is_flag
        case "interest_rate":
            return profile.largest < _MOST_BASIS_POINTS
        case "state":
            is_status = any(len(text) > 3 and means_default(text) for text in profile.values)
            is_letter = all(len(text) == 1 and text.isalpha() for text in profile.values)
            return not (is_status or is_letter)
        case "status":
            return not (profile.is_among(US_STATES) and len(profile.header) == 2)
        case "origination_date":
            return profile.distinct > 1 or profile.filled < _MANY_ROWS
        case "currency":
            return not is_flag and profile.largest < 1000
        case "loan_id" | "borrower_id" | "industry" | "guarantor" | "connected_group" | "product":
            return not is_flag and (profile.is_whole or name == "industry")
    return True


def _are_days_late(profile: Profile) -> bool:
    """PD is also short for past due."""
    is_mostly_zero = 2 * profile.values.get("0", 0) > profile.filled
    return is_mostly_zero and profile.is_whole and profile.largest > 1


def by_values_alone(kind: Kind, name: str, profile: Profile) -> bool:
    return name == "currency" and kind.is_book and profile.is_among(CURRENCIES)
