"""The model fitted afresh as of each year, and how each fit ranked borrowers that it had not seen."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray
from pandas import factorize

from credit_pipeline.models.arrays import Floats, Integers, sums
from credit_pipeline.models.pd.power import Power
from credit_pipeline.models.tape.counts import SEGMENT, Counts
from credit_pipeline.models.tape.hazard import chance, fit_hazard
from credit_pipeline.models.tape.model import TapeModel, fit_default_model, overlap_weight, rising

TESTED_YEARS = 10  # the latest, which the walk-forward test covers
ENOUGH_TESTED = 50  # defaults. With fewer in the walk-forward test, folds of borrowers judge the model.
FOLDS = 3
LEAST_LEAD = 0.01  # in accuracy ratio. Without it, equals would take turns from one refit to the next.
_SEGMENT_PRIOR = 2  # the defaults' worth by which a segment's rate leans on the book's
_BINS = 1000


@dataclass(frozen=True)
class Ranking:
    """Where each defaulter was ranked: the share of the survivors beside it that looked safer."""

    places: Floats
    defaulters: NDArray[np.uint64]
    survivors: Floats  # how many are at each thousandth of that scale
    weight: float = 1  # of each count, where windows overlap

    @classmethod
    def of(
        cls, scores: Floats, survivors: Floats, default_rows: Integers, defaulters: NDArray[np.uint64]
    ) -> "Ranking":
        """Ties favour neither side."""
        tie, _ = factorize(scores, sort=True)
        tied = sums(tie, survivors)
        places = (tied.cumsum() - tied / 2) / tied.sum() if tied.any() else np.full(len(tied), 0.5)
        return cls(places[tie[default_rows]], defaulters, sums(_bins(places), tied, _BINS))

    @classmethod
    def joined(cls, parts: Sequence["Ranking"], weight: float = 1) -> "Ranking":
        """Its accuracy ratio is the mean of theirs, weighted by their defaults."""
        return cls(
            np.concatenate([part.places for part in parts]),
            np.concatenate([part.defaulters for part in parts]),
            np.sum([part.survivors for part in parts], axis=0),
            weight,
        )

    @property
    def defaults(self) -> int:
        return round(self.weight * len(self.places))

    @property
    def borrowers(self) -> int:
        return round(self.weight * (len(self.places) + self.survivors.sum()))

    @property
    def accuracy_ratio(self) -> float:
        return float(2 * self.places.mean() - 1)

    @cached_property
    def margin(self) -> float:
        """Half a 95% interval (DeLong). A borrower's windows count as one draw."""
        _, borrower = np.unique(self.defaulters, return_inverse=True)
        errors = sums(borrower, self.places - self.places.mean()) / len(self.places)
        # The survivors' part in the error is taken to be like the defaulters', for their number.
        with_survivors = 1 + len(self.places) / max(self.survivors.sum(), 1)
        return float(2 * 1.96 * np.sqrt((errors**2).sum() * with_survivors))

    def tests(self) -> dict[str, float]:
        """As `Power.tests`."""
        bad = self.weight * np.bincount(_bins(self.places), minlength=_BINS).astype(float)
        return Power(np.zeros(0, np.int64), np.zeros(0), bad, self.weight * self.survivors).tests()


@dataclass(frozen=True)
class Trial:
    """The model beside the segment's rate, on the same borrowers."""

    test: str  # walk_forward, out_of_universe for folds of borrowers, or shuffled
    model: Ranking
    segment: Ranking
    years: tuple[int, int]  # the first and the last that were tested

    @property
    def is_passed(self) -> bool:
        """Whether it beats chance clearly, and the segment's rate by more than the lead's standard error."""
        ratio, lead = (
            self.model.accuracy_ratio,
            replace(self.model, places=self.model.places - self.segment.places),
        )
        return ratio > self.model.margin and ratio - self.segment.accuracy_ratio > max(
            lead.margin / 1.96, LEAST_LEAD
        )


@dataclass(frozen=True)
class Forecast:
    """A fit against the 12 months that followed it."""

    model: Ranking
    segment: Ranking
    long_run_defaults: float
    current_defaults: float  # with what lasts of the effect of the last year that the fit knew


@dataclass(frozen=True)
class YearlyFit:
    year: int
    model: TapeModel
    trials: list[Trial]  # from what was known then. The last decides whether the model is used.
    forecast: Forecast | None


@dataclass(frozen=True)
class Step:
    """What one more year adds to the walk. It rests on no later window."""

    forecast: Forecast | None  # of this year, by the fit of the year before
    model: TapeModel
    folds: tuple[Ranking, Ranking] | None  # by the model and by the segment, if the forecasts are too few


def walk_forward(
    counts: Counts,
    *,
    min_defaults: int,
    rating_order: Sequence[str] = (),
    recall: Callable[[int, Callable[[], Step]], Step] = lambda year, take: take(),
) -> list[YearlyFit]:
    """Fit the model as of each year's end, on nothing later, and test it on the next year.

    Args:
        counts: The history.
        min_defaults: The fewest defaulted borrowers on which to fit.
        rating_order: The lender's grades, the best first, if the settings state them.
        recall: Given a year and the way to take its step, it gives the step. It may have that stored.

    Returns:
        The fits in order of time. It is empty if even the whole history is too thin.
    """
    fits: list[YearlyFit] = []
    for year in range(int(counts.year[0]), 1):
        rows = slice(counts.rows_until(year))
        survivors = counts.borrowers[rows].sum() - counts.defaults[rows].sum()
        if min(counts.defaulted_borrowers(year), survivors) < min_defaults:
            continue
        step = recall(year, partial(_step, counts, year, fits, rating_order))
        fits = _with_forecast(fits, step.forecast)
        trials = list(_forecasts_together(fits))
        if step.folds:
            trials.append(Trial("out_of_universe", *step.folds, (int(counts.year[0]), year)))
        fits.append(YearlyFit(year, step.model, trials, None))
    return fits


def _step(counts: Counts, year: int, earlier: Sequence[YearlyFit], rating_order: Sequence[str]) -> Step:
    last = earlier[-1].model if earlier else None
    forecast = _forecast(counts, year - 1, last) if last else None
    model = fit_default_model(counts, year, rating_order=rating_order, start=last.default if last else None)
    tested = _forecasts_together(_with_forecast(earlier, forecast))
    is_tested = any(trial.model.defaults >= ENOUGH_TESTED for trial in tested)
    return Step(forecast, model, None if is_tested else _in_folds(counts, year, model))


def _with_forecast(fits: Sequence[YearlyFit], of_last: Forecast | None) -> list[YearlyFit]:
    return [*fits[:-1], *(replace(fit, forecast=of_last) for fit in fits[-1:])]


def thin_forecast(counts: Counts, *, min_defaults: int, rating_order: Sequence[str] = ()) -> YearlyFit | None:
    """The fit of a year ago on the year since. It has no trial, as it is too thin ever to give PDs."""
    rows = slice(counts.rows_until(-1))
    survivors = counts.borrowers[rows].sum() - counts.defaults[rows].sum()
    if min(counts.defaulted_borrowers(-1), survivors) < min_defaults:
        return None
    model = fit_default_model(counts, -1, rating_order=rating_order)
    return YearlyFit(-1, model, [], forecast) if (forecast := _forecast(counts, -1, model)) else None


def shuffled(counts: Counts, seed: int) -> Counts:
    """The same history with each window's defaults dealt to its borrowers at random."""
    rng, rows = np.random.default_rng(seed), []
    windows = 2 * counts.year + counts.is_yearly
    for inside in np.split(np.arange(len(windows)), np.flatnonzero(np.diff(windows)) + 1):
        ends = counts.borrowers[inside].cumsum()
        drawn = rng.choice(int(ends[-1]), int(counts.defaults[inside].sum()), replace=False)
        rows.append(inside[np.searchsorted(ends, np.sort(drawn), side="right")])
    default_rows = np.concatenate(rows)
    defaults = np.bincount(default_rows, minlength=len(windows)).astype(float)
    defaulters = np.arange(len(default_rows), dtype=np.uint64)
    return replace(counts, defaults=defaults, default_rows=default_rows, defaulters=defaulters)


def trial_by_chance(counts: Counts, fits: Sequence[YearlyFit], seed: int) -> Trial | None:
    """One fit on shuffled outcomes, tested on its next years. It ranks by chance, unless the test leaks."""
    if not (earlier := fits[-1 - TESTED_YEARS // 2 : -1]):
        return None
    dealt, year = shuffled(counts, seed), earlier[0].year
    hazard, rankings = fit_default_model(dealt, year).default, []
    for later in range(year + 1, 1):
        if (rows := dealt.yearly_rows(later)).start < rows.stop:
            rankings.append(rank_rows(dealt, rows, hazard.score_rows(dealt, rows)))
    return Trial("shuffled", both := Ranking.joined(rankings), both, (year + 1, 0)) if rankings else None


def rank_rows(counts: Counts, rows: slice, scores: Floats) -> Ranking:
    """Of a run of rows."""
    inside = (rows.start <= counts.default_rows) & (counts.default_rows < rows.stop)
    survivors = counts.borrowers[rows] - counts.defaults[rows]
    return Ranking.of(scores, survivors, counts.default_rows[inside] - rows.start, counts.defaulters[inside])


def _forecast(counts: Counts, year: int, model: TapeModel) -> Forecast | None:
    known, rows = counts.rows_until(year), counts.yearly_rows(year + 1)
    if rows.start == rows.stop:
        return None
    scores, borrowers = model.default.score_rows(counts, rows), counts.borrowers[rows]
    weight = overlap_weight(counts, year)
    rates = _segment_rates(counts, weight * counts.borrowers[:known], weight * counts.defaults[:known])
    return Forecast(
        rank_rows(counts, rows, scores),
        rank_rows(counts, rows, rates[counts.profile[rows]]),
        float((borrowers * chance(scores)).sum()),
        float((borrowers * chance(scores + model.effect_ahead())).sum()),
    )


def _forecasts_together(fits: Sequence[YearlyFit]) -> Iterator[Trial]:
    tested = {fit.year + 1: fit.forecast for fit in fits[-TESTED_YEARS:] if fit.forecast}
    if any(each.model.defaults for each in tested.values()):
        model = Ranking.joined([each.model for each in tested.values()])
        segment = Ranking.joined([each.segment for each in tested.values()])
        yield Trial("walk_forward", model, segment, (min(tested), max(tested)))


def _in_folds(counts: Counts, year: int, model: TapeModel) -> tuple[Ranking, Ranking]:
    """Each defaulter is in one fold with all its windows. The survivors of each row are shared equally."""
    size, weight = counts.rows_until(year), overlap_weight(counts, year)
    rows, known = slice(size), counts.default_rows < size
    default_rows, defaulters = counts.default_rows[known], counts.defaulters[known]
    fold = np.unique(defaulters, return_inverse=True)[1] % FOLDS  # the hashes are in no telling order
    survivors = (counts.borrowers[rows] - counts.defaults[rows]) / FOLDS
    by_model, by_segment = list[Ranking](), list[Ranking]()
    for is_held in (fold == each for each in range(FOLDS)):
        defaults = np.bincount(default_rows[~is_held], minlength=size).astype(float)
        at_risk = (FOLDS - 1) * survivors + defaults
        order, start = rising(model.grades), model.default
        hazard = fit_hazard(counts, at_risk, defaults, weight=weight, rising=order, start=start)
        rates = _segment_rates(counts, weight * at_risk, weight * defaults)[counts.profile[rows]]
        for rankings, scores in (by_model, hazard.score_rows(counts, rows)), (by_segment, rates):
            rankings.append(Ranking.of(scores, survivors, default_rows[is_held], defaulters[is_held]))
    return Ranking.joined(by_model, weight), Ranking.joined(by_segment, weight)


def _segment_rates(counts: Counts, at_risk: Floats, defaults: Floats) -> Floats:
    """For each profile, its segment's default rate in the first rows."""
    if not counts.profiles[SEGMENT].names:
        return np.zeros(len(counts.profiles[SEGMENT].codes))
    prior = _SEGMENT_PRIOR * at_risk.sum() / defaults.sum()
    rates = (counts.totals(SEGMENT, defaults) + _SEGMENT_PRIOR) / (counts.totals(SEGMENT, at_risk) + prior)
    return rates[counts.profiles[SEGMENT].codes]


def _bins(places: Floats) -> Integers:
    return np.minimum((places * _BINS).astype(np.int64), _BINS - 1)
