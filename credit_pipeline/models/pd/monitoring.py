"""The model in force against the latest outcomes and the latest statements."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
from pandas import DataFrame, DateOffset, Timestamp

from credit_pipeline.core.text import counted
from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd._fit_checks import hosmer_lemeshow, jeffreys, stability_index
from credit_pipeline.models.pd._percentiles import Percentiles
from credit_pipeline.models.pd.model import PdModel, at_both_horizons
from credit_pipeline.models.pd.power import Power, margin
from credit_pipeline.models.pd.samples import FEWEST, firm_numbers, has_enough, matured, outcomes

_FEWEST_FIRMS = 200


def monitor(
    model: PdModel, ratios: DataFrame, latest: DataFrame, *, day: date, validated: float | None
) -> Iterator[dict[str, Any]]:
    """Check the model in force against the last year's outcomes, and against today's firms.

    Jeffreys's and Hosmer and Lemeshow's tests are amber below a p-value of 5%, and red below 0.1%. The
    accuracy ratio is amber if it falls short by more than its 95% margin, and red by 1.6 times that. A
    stability index is amber above 0.1, and red above 0.25.

    Args:
        model: The model in force.
        ratios: The table of ratios. The outcomes are those of horizons that ended in the year to `day`.
        latest: Each current firm's latest ratios.
        day: The month's end.
        validated: The accuracy ratio to expect, or None.

    Yields:
        A row for each check, with its `check_name`, `subject`, figures and `status`. One with too little to
        go on has no status.
    """
    horizon = model.horizon
    sample = matured(ratios, horizon, day)
    ended = sample.filed_date + DateOffset(years=horizon)
    recent = sample[ended > Timestamp(day) - DateOffset(years=1)]
    seen = int((ended[recent.index] <= Timestamp(model.known_by)).sum())
    one, five, _ = at_both_horizons(model.scorecards, recent, model.blend)
    observed, pd = outcomes(recent, horizon), one if horizon == 1 else five
    firms = firm_numbers(recent)
    about = {"subject": f"pd_{horizon}y", "statements": len(recent)}
    if seen:
        about["remark"] = f"{seen:,} of these outcomes were known at the fit, which may flatter the model"
    if len(recent):
        p_value = jeffreys(pd, observed, firms)
        figures = {"value": observed.mean(), "expected": pd.mean(), "p_value": p_value}
        yield about | figures | {"check_name": "jeffreys", "status": _test_status(p_value)}
    if has_enough(observed, firms, FEWEST):
        statistic, p_value = hosmer_lemeshow(pd, observed, firms)
        figures = {"value": statistic, "p_value": p_value}
        yield about | figures | {"check_name": "hosmer_lemeshow", "status": _test_status(p_value)}
        power = Power.of(pd, observed)
        width = margin(power.influence, firms)
        status = None if validated is None else _status(validated - power.accuracy_ratio, width, 1.6 * width)
        figures = {"value": power.accuracy_ratio, "expected": validated}
        yield about | figures | {"check_name": "accuracy_ratio", "status": status}
    else:
        why = f"the last year's outcomes have {counted(int(observed.sum()), 'default')}, which is too few"
        yield about | {"check_name": "accuracy_ratio", "remark": why}

    if len(latest):
        one, _, _ = at_both_horizons(model.scorecards, latest, model.blend)
        values = {"pd_1y": one} | {name: latest[name].to_numpy(float) for name in model.inputs}
        for name, value in values.items():
            yield {"check_name": "stability_index", "subject": name} | _drift(value, model.percentiles[name])


def _drift(values: Floats, then: Percentiles) -> dict[str, Any]:
    """Missing values are left out: every firm's first statement lacks its growth, and few of today's do."""
    known = values[~np.isnan(values)]
    missing, index = 1 - len(known) / len(values), stability_index(known, then) if len(known) else None
    found: dict[str, Any] = {"statements": len(known), "value": index}
    if missing > then.missing + 0.1:
        found["remark"] = f"{missing:.0%} of the firms lack it, against {then.missing:.0%} in the fit"
    if index is None or len(known) < _FEWEST_FIRMS:
        return {"remark": "there are too few firms to tell"} | found
    return found | {"status": _status(index, 0.1, 0.25)}


def _test_status(p_value: float) -> str:
    return "red" if p_value < 0.001 else "amber" if p_value < 0.05 else "green"


def _status(value: float, amber: float, red: float) -> str:
    return "red" if value > red else "amber" if value > amber else "green"
