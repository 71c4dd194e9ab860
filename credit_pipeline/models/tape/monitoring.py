"""The model in force against the defaults of the last 12 months, and against today's borrowers."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from credit_pipeline.core.months import Month
from credit_pipeline.core.text import counted
from credit_pipeline.models.tape.counts import Counts
from credit_pipeline.models.tape.hazard import USUAL_SPREAD, chance
from credit_pipeline.models.tape.inputs import Inputs, Labels
from credit_pipeline.models.tape.model import TapeModel
from credit_pipeline.models.tape.validation import rank_rows
from credit_pipeline.models.validation.calibration import jeffreys

_FEWEST_DEFAULTS, _FEWEST_BORROWERS = 10, 200
_LEAST_RANGE = 0.2  # of an input's effects, below which a shift in it hardly moves a PD
_LEAST_SHARE = 0.05  # of a group of labels in the stability index, which chance would otherwise drive


def latest_effect(model: TapeModel, last_year: Counts | None) -> float:
    """The cycle's effect in the last 12 months: the last that was fitted, moved by the defaults since.

    The effect is a random walk, so the older the fit, the more the last 12 months count.
    """
    fitted = model.default.cycle[-1]
    if not last_year or not (months := last_year.last_month - Month.of(model.known_by).number):
        return fitted
    spread = max(model.default.spreads.get("year", 0), USUAL_SPREAD) * np.sqrt(months / 12)
    rates = np.exp(model.default.score_rows(last_year, slice(None)))
    survived, hit = ((last_year.borrowers - last_year.defaults) * rates).sum(), rates[last_year.default_rows]
    effect = fitted
    for _ in range(100):  # Newton's steps to the most likely effect
        risks = (hit * np.exp(effect)).clip(max=500)
        pull = risks / np.expm1(risks)
        slope = pull.sum() - survived * np.exp(effect) - (effect - fitted) / spread**2
        step = slope / ((pull * (risks + pull - 1)).sum() + survived * np.exp(effect) + 1 / spread**2)
        effect += float(np.clip(step, -1, 1))
        if abs(step) < 1e-8:
            break
    return effect


def monitor(
    model: TapeModel, last_year: Counts | None, today: Inputs, *, earlier: TapeModel, validated: float | None
) -> Iterator[dict[str, Any]]:
    """Check the model by the same lights as the model from statements.

    Args:
        model: The model in force.
        last_year: The window that has just ended, if the tape has it.
        today: The inputs of each performing borrower.
        earlier: The fit whose forecast of that window is checked. It should be from before the window.
        validated: The accuracy ratio to expect of that fit, or None.

    Yields:
        A row for each check. One with too little to go on has no status.
    """
    if last_year:
        yield from _against_outcomes(earlier, last_year, validated)
    for name, then in model.mix.items():
        effects = model.default.effects.get(name, {}).values()
        matters = max(effects, default=0) - min(effects, default=0) >= _LEAST_RANGE
        if matters and name != "vintage" and (borrowers := len(today[name].codes)):  # each year has a new one
            index = _stability_index(today[name], then)
            row = {"check_name": "stability_index", "subject": name, "statements": borrowers, "value": index}
            if borrowers < _FEWEST_BORROWERS:
                yield row | {"remark": "there are too few borrowers to tell"}
            else:
                yield row | {"status": _status(index, 0.1, 0.25)}


def _against_outcomes(model: TapeModel, counts: Counts, validated: float | None) -> Iterator[dict[str, Any]]:
    rows = slice(0, len(counts.year))
    scores = model.default.score_rows(counts, rows)
    borrowers, defaults = counts.borrowers.sum(), counts.defaults.sum()
    about: dict[str, Any] = {"subject": "current_pd", "statements": int(borrowers)}
    level = about | {"check_name": "jeffreys", "value": defaults / borrowers}
    if (months := counts.last_month - Month.of(model.known_by).number) < 12:
        knew = f"the fit knew {12 - months} of these 12 months"
        about["remark"] = f"{knew}, which may flatter the model"
        yield level | {"remark": f"{knew}, so this fit made no forecast of them"}
    else:
        pds = chance(scores + model.effect_ahead(years=months / 12))
        expected = (counts.borrowers * pds).sum() / borrowers
        p_value = float(jeffreys(borrowers, defaults, expected))
        yield level | {"expected": expected, "p_value": p_value, "status": _status(-p_value, -0.05, -0.001)}

    about |= {"check_name": "accuracy_ratio", "subject": "pd"}
    if defaults < _FEWEST_DEFAULTS:
        yield about | {"remark": f"the last year had {counted(int(defaults), 'default')}, which is too few"}
        return
    ranking = rank_rows(counts, rows, scores)
    ratio, margin = ranking.accuracy_ratio, ranking.margin
    status = None if validated is None else _status(validated - ratio, margin, 1.6 * margin)
    yield about | {"value": ratio, "expected": validated, "status": status}


def _stability_index(labels: Labels, then: Mapping[str, float]) -> float:
    """Over runs of labels that had a twentieth of the borrowers or more. Unknown and new ones are a group."""
    groups, before = {}, [0.0]
    for label, share in then.items():
        if before[-1] >= _LEAST_SHARE:
            before.append(0.0)
        groups[label] = len(before) - 1
        before[-1] += share
    before.append(max(1 - sum(before), 0))
    now = np.bincount(labels.look_up(groups, len(before) - 1), minlength=len(before)) / len(labels.codes)
    old, new = np.maximum(before, 0.005), np.maximum(now, 0.005)
    return float(((new - old) * np.log(new / old)).sum())


def _status(value: float, amber: float, red: float) -> str:
    return "red" if value > red else "amber" if value > amber else "green"
