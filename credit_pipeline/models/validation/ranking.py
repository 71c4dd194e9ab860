"""Whether grades or PDs rank the borrowers who go on to default, and whether they still do."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pandas import DataFrame
from scipy.special import ndtr

from credit_pipeline.core.text import counted
from credit_pipeline.models.arrays import Floats, sums
from credit_pipeline.models.pd.power import Power
from credit_pipeline.models.pd.samples import FEWEST
from credit_pipeline.models.validation.findings import Finding, Verdict

_USEFUL = 0.3  # an accuracy ratio
_SMALL_FALL, _LARGE_FALL = 0.05, 0.15


@dataclass(frozen=True)
class Ranking:
    """Arrays of shape (scores,): the borrowers who defaulted and who did not, from the safest score up."""

    bad: Floats
    good: Floats

    @classmethod
    def of(cls, cohorts: DataFrame) -> "Ranking":
        """From rows with a `score`, which is higher for the riskier, their `obligors` and `defaults`."""
        _, place = np.unique(cohorts.score.to_numpy(float), return_inverse=True)
        defaults, obligors = (cohorts[name].to_numpy(float) for name in ("defaults", "obligors"))
        return cls(sums(place, defaults), sums(place, obligors - defaults))

    @property
    def has_enough(self) -> bool:
        return bool(min(self.bad.sum(), self.good.sum()) >= FEWEST)

    @property
    def power(self) -> Power:
        """For the accuracy ratio, and the tests of Bams et al.'s Table II, which need only the counts."""
        return Power(np.empty(0, np.int64), np.empty(0), self.bad, self.good)

    @property
    def error(self) -> float:
        """The accuracy ratio's standard error, which is twice that of the area under the ROC curve.

        Source:
            DeLong, DeLong and Clarke-Pearson (1988), as in the ECB's instructions (2019), 2.5.4.1.
        """

        def variance_of_mean(counts: Floats, others: Floats) -> float:
            below = (others.cumsum() - others / 2) / others.sum()
            squares = (counts * (below - np.average(below, weights=counts)) ** 2).sum()
            return float(squares / (counts.sum() - 1) / counts.sum())

        return 2 * (variance_of_mean(self.bad, self.good) + variance_of_mean(self.good, self.bad)) ** 0.5

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of the accuracy ratio."""
        ratio, width = self.power.accuracy_ratio, 1.96 * self.error
        return max(ratio - width, -1), min(ratio + width, 1)


def fall_in_power(now: Ranking, *, earlier: float, earlier_error: float = 0) -> float:
    """Test whether the accuracy ratio has fallen.

    Args:
        now: The latest outcomes.
        earlier: The accuracy ratio before them.
        earlier_error: Its standard error. The ECB takes it as 0, which finds a fall too often if the earlier
            ratio rests on few defaults.

    Returns:
        The one-sided p-value. A low one means that it fell.

    Source:
        European Central Bank (2019), "Instructions for reporting the validation results of internal models",
        2.5.4.1.
    """
    error = max(float(np.hypot(now.error, earlier_error)), 1e-12)
    return float(ndtr((now.power.accuracy_ratio - earlier) / error))


def judge_power(ratio: float, lower: float, upper: float, *, observations: float, defaults: float) -> Finding:
    """It fails if the accuracy ratio's interval holds 0, and rules out a useful one."""
    if lower > 0 and ratio >= _USEFUL:
        verdict, text = Verdict.PASSED, "Those who defaulted were ranked as clearly riskier"
    elif lower > 0:
        verdict, text = Verdict.WATCH, "The ranking is better than chance, but weak"
    elif upper < 0:
        verdict, text = Verdict.FAILED, "The ranking is backwards, with those who defaulted ranked as safer"
    elif upper < _USEFUL:
        verdict, text = Verdict.FAILED, "The ranking is no better than chance"
    else:
        verdict, text = Verdict.NOT_TESTED, "There are too few defaults to tell the ranking from chance"
    figures = f"an accuracy ratio of {ratio:z.2f} ({lower:z.2f} to {upper:z.2f})".replace("-", "−")
    return Finding(
        "power",
        verdict,
        f"{text}: {figures}, on {counted(int(defaults), 'default')}.",
        observations=observations,
        defaults=defaults,
        value=ratio,
        lower=lower,
        upper=upper,
    )


def ranking_findings(cohorts: DataFrame) -> Iterator[Finding]:
    """The power over all the years, and its change in the last.

    Args:
        cohorts: Rows with a `period`, a `score`, `obligors` and `defaults`.
    """
    whole = Ranking.of(cohorts)
    if len(whole.bad) == 1:
        yield Finding("power", Verdict.NOT_TESTED, "All borrowers are rated alike, so there is no ranking.")
    elif not whole.has_enough:
        why = f"It takes {FEWEST} defaults and as many survivors to test a ranking"
        yield Finding("power", Verdict.NOT_TESTED, f"{why}, and the defaults are {whole.bad.sum():,.0f}.")
    else:
        yield judge_power(
            whole.power.accuracy_ratio,
            *whole.interval,
            observations=cohorts.obligors.sum(),
            defaults=whole.bad.sum(),
        )
        if cohorts.period.nunique() > 1:
            yield _judge_change(cohorts)


def _judge_change(cohorts: DataFrame) -> Finding:
    is_last = cohorts.period == cohorts.period.max()
    now, before = Ranking.of(cohorts[is_last]), Ranking.of(cohorts[~is_last])
    if not (now.has_enough and before.has_enough):
        why = f"It takes {FEWEST} defaults in the last year, and as many before it, to test for a change."
        return Finding("power_change", Verdict.NOT_TESTED, why)
    ratio, earlier = now.power.accuracy_ratio, before.power.accuracy_ratio
    p_value = fall_in_power(now, earlier=earlier, earlier_error=before.error)
    if p_value < 0.01 and earlier - ratio >= _LARGE_FALL:
        verdict, text = Verdict.FAILED, "The ranking has become much weaker"
    elif p_value < 0.05 and earlier - ratio >= _SMALL_FALL:
        verdict, text = Verdict.WATCH, "The ranking has become weaker"
    else:
        verdict, text = Verdict.PASSED, "The ranking has not clearly weakened"
    figures = f"{ratio:z.2f} in the last year, and {earlier:z.2f} before".replace("-", "−")
    return Finding(
        "power_change",
        verdict,
        f"{text}: {figures}.",
        observations=cohorts.obligors[is_last].sum(),
        defaults=now.bad.sum(),
        value=ratio,
        lower=now.interval[0],
        upper=now.interval[1],
        reference=earlier,
        p_value=p_value,
    )
