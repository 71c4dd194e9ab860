"""Every model refitted on each split of the statements, and its scores on the rest put to every test."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextvars import copy_context
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas
from pandas import DataFrame
from scipy.special import smirnov

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.pd._benchmarks import BASELINE, formula_scores, probit_scores
from credit_pipeline.models.pd._challenger import MORE_INPUTS, fit_challenger
from credit_pipeline.models.pd._fit_checks import by_band, hosmer_lemeshow, jeffreys
from credit_pipeline.models.pd.power import CURVE_POINTS, Power, margin
from credit_pipeline.models.pd.samples import FEWEST, HORIZONS, as_floats, has_enough, matured, outcomes
from credit_pipeline.models.pd.scorecard import INPUT_NAMES, Scorecard, fit_scorecard
from credit_pipeline.models.pd.splits import Split, out_of_universe, walk_forward
from credit_pipeline.models.threads import in_threads, one_blas_thread

SCORECARD, CHALLENGER = "scorecard", "challenger"

Rows = dict[str, list[dict[str, Any]]]  # by table
#: From the statements to learn from, their outcomes and those to test, to each model's scores.
Scorer = Callable[[DataFrame, Floats, DataFrame], dict[str, Floats]]


class ValidationOptions(NamedTuple):
    min_defaults: int  # the fewest on which to fit a horizon
    walk_forward_years: int  # how many of the latest years are tested
    seed: int


def validate(ratios: DataFrame, *, known_by: date, options: ValidationOptions) -> Rows:
    """Test the scorecard out of sample, beside the challenger and the paper's benchmarks.

    Every model is fitted afresh on each split, its transforms and selection too. The tests are walk-forward,
    out-of-universe, and one on shuffled outcomes, in which any power would show a leak.

    Args:
        ratios: The table of ratios: a row for each statement, with ALL_INPUTS, `filed_date`, `excluded`,
            `defaulted_1y` and `defaulted_5y`. Those that are excluded, or have no known outcome, are left
            out.
        known_by: Only horizons that had ended by this day are used.
        options: The fewest defaults to fit on, the years to walk forward, and the seed.

    Returns:
        Rows for the tables pd_validation, pd_calibration, pd_power_curves, pd_segment_power and pd_stability,
        by name. A horizon or a test with too few defaults has none.

    Source:
        Falkenstein, Boral and Carty (2000), section VIII, with App. 8A and 8B.
    """
    rows: Rows = defaultdict(list)
    challenged = False
    for horizon in HORIZONS:
        sample = matured(ratios, horizon, known_by)
        if not has_enough(outcomes(sample, horizon), options.min_defaults):
            continue
        for test, truth, splits in trials(sample, horizon, options):
            rivals = test != "shuffled"
            scores, cards = _score(
                sample, truth, splits, rivals=rivals, challenger=rivals and not challenged, seed=options.seed
            )
            place = {"test": test, "horizon_years": horizon}
            if len(scores) and has_enough(truth[scores.index], FEWEST):
                tested = sample.iloc[scores.index]
                judge(rows, place, tested, truth[scores.index], scores, (SCORECARD, CHALLENGER))
            if test == "walk_forward":
                rows["pd_stability"] += (
                    place | {"year": year, "ratio": name, "coefficient": card.coefficients.get(name, 0.0)}
                    for year, card in cards.items()
                    for name in card.transforms
                )
        challenged = True
    return rows


def trials(
    sample: DataFrame, horizon: int, options: ValidationOptions
) -> Iterator[tuple[str, Floats, list[Split]]]:
    """Each test's name, its outcomes, and those of its splits that have enough defaults to learn from."""
    observed, folds = outcomes(sample, horizon), list(out_of_universe(sample, seed=options.seed))
    tests = {
        "walk_forward": (observed, walk_forward(sample, horizon, years=options.walk_forward_years)),
        "out_of_universe": (observed, folds),
        "shuffled": (np.random.default_rng(options.seed).permutation(observed), folds),
    }
    for test, (truth, splits) in tests.items():
        # A fold has four fifths of the defaults that the model itself has.
        least = options.min_defaults if test == "walk_forward" else FEWEST
        yield test, truth, [s for s in splits if s.tested.any() and has_enough(truth[s.training], least)]


def score_splits(sample: DataFrame, truth: Floats, splits: list[Split], scorer: Scorer) -> DataFrame:
    """Each model's score for each tested row. Every split copies the sample, so give it no idle column."""

    def run(split: Split) -> DataFrame:
        training, tested = np.flatnonzero(split.training), np.flatnonzero(split.tested)
        return DataFrame(scorer(sample.take(training), truth[training], sample.take(tested)), tested)

    if not splits:
        return DataFrame()
    context = copy_context()  # by which a fit on another thread says that it did not converge
    # The last digits of a matrix product depend on its threads, so the splits are shared out instead.
    with one_blas_thread():
        return pandas.concat(in_threads(lambda split: context.copy().run(run, split), splits)).dropna(axis=1)


def _score(
    sample: DataFrame, truth: Floats, splits: list[Split], *, rivals: bool, challenger: bool, seed: int
) -> tuple[DataFrame, dict[int, Scorecard]]:
    """The scores, and in a walk-forward test each year's scorecard."""
    cards = {}

    def scorer(training: DataFrame, observed: Floats, tested: DataFrame) -> dict[str, Floats]:
        cards[sample.filed_date.iloc[tested.index[0]].year] = card = fit_scorecard(training, observed)
        scores = {SCORECARD: card.pd(tested)}
        if challenger and (other := fit_challenger(training, observed, seed=seed)):
            scores[CHALLENGER] = other.pd(tested)
        return scores | (probit_scores(training, observed, tested) if rivals else {})

    inputs = as_floats(sample, (*INPUT_NAMES, *MORE_INPUTS) if challenger else INPUT_NAMES)
    scores = score_splits(inputs, truth, splits, scorer)
    if rivals and splits:
        scores = scores.assign(**formula_scores(sample.iloc[scores.index]))
    return scores, cards


def judge(
    rows: Rows,
    place: dict[str, Any],
    tested: DataFrame,
    truth: Floats,
    scores: DataFrame,
    pds: tuple[str, ...],
) -> None:
    """Add each model's rows. `pds` names those whose scores are PDs."""
    firms = pandas.factorize(tested.firm)[0]
    filings = {"first_filing": tested.filed_date.min(), "last_filing": tested.filed_date.max()}
    powers = {model: Power.of(scores[model].to_numpy(), truth) for model in scores}
    segments = list(_segments(tested, truth)) if place["test"] != "shuffled" else []
    for model, power in powers.items():
        here, score = place | {"model": model}, scores[model].to_numpy()
        row = here | _accuracy(power, firms) | power.tests() | filings
        for name, other in (("baseline", BASELINE), ("scorecard", SCORECARD)):
            if other in powers and other != model:
                gain = power.accuracy_ratio - powers[other].accuracy_ratio
                width = margin(power.influence - powers[other].influence, firms)
                over = f"over_{name}"
                row |= {over: gain, f"{over}_lower": gain - width, f"{over}_upper": gain + width}
        if model in pds and place["test"] != "shuffled":
            row |= {"mean_pd": score.mean(), "jeffreys_p_value": jeffreys(score, truth)}
            row["hosmer_lemeshow"], row["hosmer_lemeshow_p_value"] = hosmer_lemeshow(score, truth)
            row |= _miller(tested, truth, score, scores.get(BASELINE))
            rows["pd_calibration"] += (here | band for band in by_band(score, truth))
        rows["pd_validation"].append(row)
        if model in (*pds, BASELINE) and place["test"] != "shuffled":
            points = zip(CURVE_POINTS, power.curve(), strict=True)
            rows["pd_power_curves"] += (
                here | {"share_of_statements": x, "share_of_defaults": y} for x, y in points
            )
            rows["pd_segment_power"] += (
                here | segment | _accuracy(Power.of(score[inside], truth[inside]), firms[inside])
                for segment, inside in segments
            )


def _accuracy(power: Power, firms: Any) -> dict[str, Any]:
    ratio, width = power.accuracy_ratio, margin(power.influence, firms)
    counts = {"statements": len(firms), "defaults": int(power.bad.sum())}
    return counts | {"accuracy_ratio": ratio, "lower": max(ratio - width, -1), "upper": min(ratio + width, 1)}


def _segments(tested: DataFrame, truth: Floats) -> Iterator[tuple[dict[str, Any], Integers]]:
    """Each industry and quarter by size that has enough defaults, and its rows."""
    quarters = np.ceil(4 * tested.log_assets.rank(pct=True))
    names = {1: "1 smallest quarter", 2: "2 second quarter", 3: "3 third quarter", 4: "4 largest quarter"}
    for segmentation, labels in (("industry", tested.industry), ("assets", quarters)):
        codes, found = pandas.factorize(labels, sort=True)
        for code, label in enumerate(found):
            if has_enough(truth[inside := np.flatnonzero(codes == code)], FEWEST):
                segment = names[label] if segmentation == "assets" else label
                yield {"segmentation": segmentation, "segment": segment}, inside


def _miller(tested: DataFrame, truth: Floats, score: Floats, baseline: Any) -> dict[str, Any]:
    """Miller's test of whether the model adds to a coarser ranking.

    It asks whether, within each class, the defaults gather among the firms that the model ranks worst.

    Args:
        tested: The statements. Their `rating` gives the classes, if the rated ones have ten defaults or more.
        truth: Shape (statements,). 1 for a default, and 0 for none.
        score: Shape (statements,). Higher is riskier.
        baseline: The baseline's scores as a Series, whose tenths are the classes otherwise, or None.

    Returns:
        `miller_within`, which names the classes, the power curve's greatest lead over the diagonal, and its
        one-sided Kolmogorov-Smirnov p-value. Nothing if there are no classes.

    Source:
        Miller (1998), "Refining Risk", as Falkenstein, Boral and Carty (2000) use it in section VIII.
    """
    if has_enough(truth[tested.rating.notna().to_numpy()], FEWEST):
        within, classes = "rating", tested.rating.to_numpy()
    elif baseline is not None:
        within, classes = BASELINE, np.ceil(10 * baseline.rank(pct=True).to_numpy())
    else:
        return {}
    groups = pandas.Series(score).groupby(classes)
    ranks = ((groups.rank() - 0.5) / groups.transform("size")).to_numpy()
    known = ~np.isnan(ranks)
    power = Power.of(ranks[known], truth[known])
    lead = max(float((power.curve() - CURVE_POINTS).max()), 0)
    return {
        "miller_within": within,
        "miller_statistic": lead,
        "miller_p_value": float(smirnov(int(power.bad.sum()), lead)),
    }
