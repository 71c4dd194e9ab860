"""Every model refitted on each split of the statements, and its scores on the rest put to every test."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas
from pandas import DataFrame, Series
from scipy.special import smirnov

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.pd._benchmarks import BASELINE, formula_scores, probit_scores
from credit_pipeline.models.pd._challenger import MORE_INPUTS, fit_challenger
from credit_pipeline.models.pd._fit_checks import by_band, hosmer_lemeshow, jeffreys
from credit_pipeline.models.pd.blend import Blend
from credit_pipeline.models.pd.history import History
from credit_pipeline.models.pd.power import CURVE_POINTS, Power, margin
from credit_pipeline.models.pd.samples import FEWEST, HORIZONS, Columns, defaulted_firms, has_enough, repeats
from credit_pipeline.models.pd.scorecard import INPUT_NAMES, Scorecard, fit_scorecard
from credit_pipeline.models.pd.splits import Split
from credit_pipeline.models.pd.trials import Scores, Trial, ValidationOptions, trials

SCORECARD, CHALLENGER = "scorecard", "challenger"

Rows = dict[str, list[dict[str, Any]]]  # by table


def validate(ratios: DataFrame, *, known_by: date, options: ValidationOptions) -> Rows:
    """Test the scorecard out of sample, beside the challenger and the paper's benchmarks.

    Every model is fitted afresh on each split, its transforms and selection too. The tests are walk-forward,
    out-of-universe, and one on shuffled outcomes, in which any power would show a leak.

    Args:
        ratios: The table of ratios: a row for each statement, with ALL_INPUTS, `firm`, `filed_date`,
            `excluded`, and `defaulted_1y` to `defaulted_5y`. Those that are excluded, or have no known
            outcome, are left out.
        known_by: Only horizons that had ended by this day are used.
        options: The fewest defaults to fit on, the years to walk forward, and the seed.

    Returns:
        Rows for the tables pd_validation, pd_calibration, pd_power_curves, pd_segment_power and pd_stability,
        by name. A horizon or a test with too few defaults has none.

    Source:
        Falkenstein, Boral and Carty (2000), section VIII, with App. 8A and 8B.
    """
    rows: Rows = defaultdict(list)
    history = History.of(ratios, (*INPUT_NAMES, *MORE_INPUTS), known_by)
    horizons = [horizon for horizon in HORIZONS if history.has_enough(horizon, options.min_defaults)]
    scorecards = Scorecards(history, options)
    for horizon in horizons:
        for trial in trials(history, horizon, options):
            _run(
                rows,
                trial,
                ratios,
                scorecards,
                challenger_seed=options.seed if horizon == horizons[0] else None,
            )
    return rows


class Scorecards:
    """Fits the model from statements on splits. Five years take up the scorecards fitted for one year."""

    def __init__(self, history: History, options: ValidationOptions) -> None:
        self._min_defaults, self._at_one_year = options.min_defaults, dict[bytes, Scorecard]()
        self._has_one_year = history.has_enough(1, options.min_defaults)

    def fit(
        self, trial: Trial, split: Split, training: Columns, observed: Floats, tested: Columns
    ) -> tuple[Scorecard, Floats]:
        """The scorecard of the trial's horizon, and the model's scores for the tested statements."""
        card, known = fit_scorecard(training, observed), split.training
        least = self._min_defaults if trial.test == "walk_forward" else FEWEST
        if trial.test == "shuffled":  # a fold's own level would rank it, since it is that of the other folds
            return card, card.ranking(tested)
        if not (self._has_one_year and known.has_enough(1, least)):
            return card, card.pd(tested)
        key = known.rows(1).tobytes()
        if trial.horizon == 1:
            self._at_one_year[key] = card
            return card, card.pd(tested)
        one = self._at_one_year.get(key) or fit_scorecard(*known.sample(1))
        blend = Blend.fit(known, one, card)
        return card, blend.pd(one, card, tested) if blend else card.pd(tested)


def _run(
    rows: Rows, trial: Trial, ratios: DataFrame, scorecards: Scorecards, *, challenger_seed: int | None
) -> None:
    """Add the trial's rows. With no seed there is no challenger."""
    has_rivals, cards = trial.test != "shuffled", dict[str, Scorecard]()

    def scorer(split: Split, training: Columns, observed: Floats, tested: Columns) -> Scores:
        cards[split.name], pd = scorecards.fit(trial, split, training, observed, tested)
        scores = {SCORECARD: pd}
        if not has_rivals:
            return scores
        if challenger_seed is not None and (
            other := fit_challenger(training, observed, seed=challenger_seed)
        ):
            scores[CHALLENGER] = other.pd(tested)
        return scores | probit_scores(training, observed, tested)

    scores = trial.scores(scorer)
    if trial.has_enough():
        scores |= formula_scores(trial.history.columns.take(trial.tested)) if has_rivals else {}
        judge(rows, trial, ratios, scores, (SCORECARD, CHALLENGER))
    if trial.test == "walk_forward":
        rows["pd_stability"] += (
            trial.place | {"year": int(year), "ratio": name, "coefficient": card.coefficients.get(name, 0.0)}
            for year, card in cards.items()
            for name in card.transforms
        )


def judge(rows: Rows, trial: Trial, statements: DataFrame, scores: Scores, pds: tuple[str, ...]) -> None:
    """Add each model's rows. `statements` are the trial's history's, and `pds` the scores that are PDs."""
    tested = statements[["filed_date", "log_assets", "industry", "rating"]].take(trial.tested)
    truth, firms, is_real = trial.truth, trial.firms, trial.test != "shuffled"
    about = {"first_filing": tested.filed_date.min(), "last_filing": tested.filed_date.max()}
    about["defaulted_firms"] = defaulted_firms(truth, firms)
    powers = {model: Power.of(score, truth) for model, score in scores.items()}
    segments = list(_segments(tested, truth, firms)) if is_real else []
    classes = _classes(tested.rating, truth, firms, scores.get(BASELINE)) if is_real else None
    for model, power in powers.items():
        here, score = trial.place | {"model": model}, scores[model]
        row = here | _accuracy(power, firms) | power.tests(repeats(truth, firms)) | about
        for name, other in (("baseline", BASELINE), ("scorecard", SCORECARD)):
            if other in powers and other != model:
                gain = power.accuracy_ratio - powers[other].accuracy_ratio
                width = margin(power.influence - powers[other].influence, firms)
                over = f"over_{name}"
                row |= {over: gain, f"{over}_lower": gain - width, f"{over}_upper": gain + width}
        if model in pds and is_real:
            row |= {"mean_pd": score.mean(), "jeffreys_p_value": jeffreys(score, truth, firms)}
            row["hosmer_lemeshow"], row["hosmer_lemeshow_p_value"] = hosmer_lemeshow(score, truth, firms)
            row |= _miller(power, firms, *classes) if classes else {}
            rows["pd_calibration"] += (here | band for band in by_band(score, truth, firms))
        rows["pd_validation"].append(row)
        if model in (*pds, BASELINE) and is_real:
            points = zip(CURVE_POINTS, power.curve(), strict=True)
            rows["pd_power_curves"] += (
                here | {"share_of_statements": x, "share_of_defaults": y} for x, y in points
            )
            rows["pd_segment_power"] += (
                here | segment | _accuracy(Power.of(score[inside], truth[inside]), firms[inside])
                for segment, inside in segments
            )


def why_it_fails(trial: Trial, pd: Floats) -> str | None:
    """None if the accuracy ratio's 95% interval is above 0, and Jeffreys's test at 5% finds no PD too low."""
    truth, firms = trial.truth, trial.firms
    if (found := _accuracy(Power.of(pd, truth), firms))["lower"] <= 0:
        return f"on other firms its accuracy ratio of {found['accuracy_ratio']:.2f} may be chance"
    if jeffreys(pd, truth, firms) < 0.05:
        return f"on other firms its mean PD was {pd.mean():.2%}, and {truth.mean():.2%} defaulted"
    return None


def _accuracy(power: Power, firms: Integers) -> dict[str, Any]:
    ratio, width = power.accuracy_ratio, margin(power.influence, firms)
    counts = {"statements": len(firms), "defaults": int(power.bad.sum())}
    return counts | {"accuracy_ratio": ratio, "lower": max(ratio - width, -1), "upper": min(ratio + width, 1)}


def _segments(tested: DataFrame, truth: Floats, firms: Integers) -> Iterator[tuple[dict[str, Any], Integers]]:
    """Each industry and quarter by size that has enough defaults, and its rows."""
    quarters = np.ceil(4 * tested.log_assets.rank(pct=True))
    names = {1: "1 smallest quarter", 2: "2 second quarter", 3: "3 third quarter", 4: "4 largest quarter"}
    for segmentation, labels in (("industry", tested.industry), ("assets", quarters)):
        codes, found = pandas.factorize(labels, sort=True)
        for code, label in enumerate(found):
            inside = np.flatnonzero(codes == code)
            if has_enough(truth[inside], firms[inside], FEWEST):
                segment = names[label] if segmentation == "assets" else label
                yield {"segmentation": segmentation, "segment": segment}, inside


def _classes(
    ratings: Series, truth: Floats, firms: Integers, baseline: Floats | None
) -> tuple[str, Integers] | None:
    """For Miller's test: the ratings, if ten rated firms defaulted, or else the baseline's tenths."""
    codes = ratings.factorize()[0]
    if has_enough(truth[codes >= 0], firms[codes >= 0], FEWEST):
        return "rating", codes
    if baseline is None:
        return None
    return BASELINE, np.ceil(10 * Series(baseline).rank(pct=True).to_numpy()).astype(int)


def _miller(power: Power, firms: Integers, within: str, classes: Integers) -> dict[str, Any]:
    """Miller's test of whether the model adds to a coarser ranking.

    It asks whether, within each class, the defaults gather among the firms that the model ranks worst.

    Args:
        power: The model's.
        firms: Shape (statements,). Each one's firm, whose default counts once.
        within: The name of the classes.
        classes: Shape (statements,). Each one's class, numbered from 0, or −1 if it has none.

    Returns:
        `miller_within`, the power curve's greatest lead over the diagonal, and its one-sided
        Kolmogorov-Smirnov p-value.

    Source:
        Miller (1998), "Refining Risk", as Falkenstein, Boral and Carty (2000) use it in section VIII.
    """
    known = np.flatnonzero(classes >= 0)
    classes, truth = classes[known], power.outcomes[known]
    _, tie, ties = np.unique(
        classes * len(power.bad) + power.place[known], return_inverse=True, return_counts=True
    )
    sizes = np.bincount(classes)
    ranks = ((ties.cumsum() - ties / 2)[tie] - (sizes.cumsum() - sizes)[classes]) / sizes[classes]
    lead = max(float((Power.of(ranks, truth).curve() - CURVE_POINTS).max()), 0)
    draws = round(truth.sum() / repeats(truth, firms[known]))
    return {"miller_within": within, "miller_statistic": lead, "miller_p_value": float(smirnov(draws, lead))}
