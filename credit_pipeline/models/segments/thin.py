"""When a segment's history, or one of its cohorts, is too small to rest an estimate on."""

from dataclasses import dataclass
from typing import Any

from credit_pipeline.core.text import counted
from credit_pipeline.models.arrays import Flags, Integers

#: Fewer periods tell nothing of how a rate varies.
MIN_PERIODS = 5
#: A cohort is tiny if the mean cohort is over so many times its size.
TINY_COHORT = 10


@dataclass(frozen=True)
class MinimumHistory:
    """The fewest borrower-years, and defaults among them, that give a segment its own correlation."""

    obligors: int = 500
    defaults: int = 20

    def is_met(self, defaults: Any, obligors: Any) -> Any:
        """For one segment's totals, or for columns of them."""
        return (obligors >= self.obligors) & (defaults >= self.defaults)

    def remark(self, defaults: int, obligors: int) -> str | None:
        """What to say of a history that falls short, or None."""
        if self.is_met(defaults, obligors):
            return None
        return f"the history is thin: {counted(defaults, 'default')} in {counted(obligors, 'borrower-year')}"


def are_tiny(obligors: Integers) -> Flags:
    """The cohorts whose rates are mostly chance, beside the others'."""
    return TINY_COHORT * obligors < obligors.mean()
