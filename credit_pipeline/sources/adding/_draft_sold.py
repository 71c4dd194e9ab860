"""Participations: the part of a loan that was sold is taken off, or every run says that it is not."""

import re
from dataclasses import replace

from credit_pipeline.sources.adding._header_words import split_words
from credit_pipeline.sources.adding._outline import Exclusion, Outline, Property
from credit_pipeline.sources.adding._profile import Profile
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.questions import Question

_IN_PERCENT = r"\b(pct|perc\w*|share)\b|%"
_SOLD = r"((pct|perc\w*|share|amt|amount|bal\w*|prin\w*|part\w*|portion|synd\w*|loan) )*"
#: The amounts of the whole loan. A loss or a provision is the lender's own.
_SHARED = (
    *("original_amount", "balance", "undrawn_amount", "credit_limit", "amount_past_due"),
    *("exposure_at_default", "balloon", "collateral_value", "prior_liens"),
)


def draft_sold(outline: Outline, sample: Sample) -> None:
    if not (column := next(filter(_tells_what_was_sold, outline.unread(sample)), None)):
        return
    outline.add(Property("sold", column.header, helper_type="number"))
    outline.uses[column.header] = "sold"
    choices = {"'left_in'": "Leave it in the exposure, and warn of it in every run"}
    share = _share_sold(outline, column)
    if share:
        choices["'taken_off'"] = "Take it off: the amounts are those of the whole loan"
    choices["'not_in'"] = "Nothing: the amounts are our own part already"
    text = f"{column.with_examples} looks like the part of a loan that was sold. What should be done with it?"
    logic = Question(text, "'left_in'", choices) if column.largest else "'left_in'"
    outline.add(Property("sold_part_is", logic=logic, helper_type="string"))
    outline.settle()
    problem = "shows a part that was sold, which is not taken off the exposure"
    holds = "sold = 0 OR sold_part_is <> 'left_in'"
    outline.exclusions.append(Exclusion("sold_part_is_not_in_exposure", problem, "sold", holds, "flag"))
    answer = outline.properties["sold_part_is"].logic
    if share and (answer == "'taken_off'" or isinstance(answer, Question)):
        _take_off(outline, share)


def _tells_what_was_sold(profile: Profile) -> bool:
    words = "".join(f"{word} " for word in split_words(profile.header))
    is_numeric = bool(profile.numbers) or not profile.filled
    return is_numeric and bool(re.fullmatch(f"{_SOLD}sold {_SOLD}", words))


def _share_sold(outline: Outline, column: Profile) -> str | None:
    """SQL for it as a fraction. None where it cannot be taken off safely."""
    written = outline.properties
    # The part sold is often the guaranteed one, which would then come off twice.
    if "guaranteed_share" in written or any(written[name].logic for name in _SHARED if name in written):
        return None
    if any("%" in value for value in column.values):  # the reader divides those
        return "sold"
    if column.largest > 100:
        return "sold / nullif(balance, 0)" if "balance" in written else None
    if column.largest > 1:
        return "sold / 100" if re.search(_IN_PERCENT, " ".join(split_words(column.header))) else None
    return None if column.is_whole else "sold"


def _take_off(outline: Outline, share: str) -> None:
    logic = f"if(sold_part_is = 'taken_off', 1 - coalesce({share}, 0), 1)"
    outline.add(Property("own_share", logic=logic, helper_type="number"))
    for name in (name for name in _SHARED if name in outline.properties):
        outline.add(replace(outline.properties[name], logic=f"{name} * own_share"))
    problem, holds = "is below 0 or above the whole loan", "own_share BETWEEN 0 AND 1"
    outline.exclusions.append(Exclusion("sold_is_a_part", problem, "sold", holds, "quarantine"))
    outline.caveats.append(
        "Where the part sold is taken off a loan, its losses are taken to be your own part. So are the "
        "values in a file of collateral: if they are the whole item's, the loan's cover is overstated."
    )
