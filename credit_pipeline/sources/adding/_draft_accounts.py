"""The accounts of a ledger that stand beside the loans, and are no part of their balance."""

import re

from credit_pipeline.sources.adding._outline import Exclusion, Outline, Property, is_among
from credit_pipeline.sources.adding._profile import MOST_SEGMENTS
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.questions import Selection
from credit_pipeline.sources.reading.delivery import shown

_NOT_LOANS = (
    r"(?i)provision|allowance|reserve|impairment|\ba(lll|cl)\b|accrued|unearned|deferred|interest rec|"
    r"wertbericht|risikovorsorge"
)


def draft_accounts(outline: Outline, sample: Sample) -> None:
    for profile in sample.profiles:
        picked = tuple(name for name in profile.values if re.search(_NOT_LOANS, name))
        if picked and profile.distinct <= MOST_SEGMENTS:
            question = Selection(
                f"Which accounts in {profile.named} are no part of the loans' balances?",
                _among(picked),
                {name: shown(name, 60) for name in profile.values},
                advice="Write account_name IN ('one', 'another'), or \"false\" with its quotes for none.",
                join=_among,
                picked=picked,
            )
            outline.add(Property("account_name", profile.header, helper_type="string"))
            outline.add(Property("is_beside_loans", logic=question, helper_type="boolean"))
            rule = Exclusion("is_of_loans", "is no account of loans", "account_name", "NOT is_beside_loans")
            outline.exclusions.append(rule)
            return


def _among(names: tuple[str, ...]) -> str:
    return is_among("account_name", names) if names else "false"
