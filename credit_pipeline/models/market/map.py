"""From a distance to default to a PD, for each of five years."""

from collections.abc import Mapping

import numpy as np
from pandas import DataFrame
from scipy.special import ndtr

from credit_pipeline.models.arrays import Flags, Floats
from credit_pipeline.models.pd.calibration import calibrate
from credit_pipeline.models.pd.grades import at_constant_hazard
from credit_pipeline.models.pd.probit import fit_probit
from credit_pipeline.models.pd.stored import Stored, rounded

YEARS = (1, 2, 3, 4, 5)
#: The bounds on a yearly PD.
LEAST, MOST = 0.0002, 0.20
_PAPER = ((4, 0.0045), (7, 0.0005))


class DistanceMap(Stored):
    """The share of firms that defaulted within a horizon, straight between its points as a probit."""

    statements: int
    defaults: int
    distances: list[float]
    probits: list[float]

    def pd(self, distance: Floats) -> Floats:
        return ndtr(np.interp(distance, self.distances, self.probits))

    def table(self) -> DataFrame:
        distances = np.arange(-4, 25) / 2
        counts = {"statements": self.statements, "defaults": self.defaults}
        return DataFrame({"distance_to_default": distances, "pd": self.pd(distances)} | counts)


def fit_map(distance: Floats, outcomes: Floats) -> DistanceMap | None:
    """None unless the firms nearer their default point did default more often."""
    inner = np.clip(distance, *np.quantile(distance, [0.001, 0.99]))
    constant, slope = fit_probit(-inner[None], outcomes, precision=1e-3).coefficients
    if slope <= 0 or np.ptp(inner) == 0:
        return None
    curve = calibrate(constant - slope * inner, outcomes)
    return DistanceMap(
        statements=len(outcomes),
        defaults=int(outcomes.sum()),
        distances=rounded((constant - np.array(curve.scores[::-1])) / slope),
        probits=curve.probits[::-1],
    )


def paper_pd(distance: Floats, years: float = 1) -> Floats:
    """The log-linear curve through the paper's two points, read as a yearly rate."""
    return at_constant_hazard(np.clip(_paper_rate(distance), LEAST, MOST), years)


def term_structure(distances: Mapping[int, Floats], maps: Mapping[int, DistanceMap]) -> tuple[Floats, Flags]:
    """A row of cumulative PDs for each year, and the firms whose one-year PD is held at a bound.

    A year with no map of its own keeps the yearly rate of the nearest that has one. With no map at all, it
    is the paper's curve.
    """
    rates = []
    for year in YEARS:
        if maps:
            nearest = min(maps, key=lambda each: (abs(each - year), each))
            rates.append(annualised(maps[nearest].pd(distances[nearest]), nearest))
        else:
            rates.append(_paper_rate(distances[year]))
    return cumulative(np.array(rates))


def cumulative(rates: Floats) -> tuple[Floats, Flags]:
    """The same from a row of yearly rates for each year. No PD falls with the horizon."""
    pds = [at_constant_hazard(np.clip(r, LEAST, MOST), year) for year, r in zip(YEARS, rates, strict=True)]
    return np.maximum.accumulate(pds), (rates[0] < LEAST) | (rates[0] > MOST)


def annualised(pd: Floats, years: float) -> Floats:
    with np.errstate(divide="ignore"):
        return at_constant_hazard(pd, 1 / years)


def _paper_rate(distance: Floats) -> Floats:
    (near, high), (far, low) = _PAPER
    return np.exp(np.minimum(np.log(high) + (distance - near) / (far - near) * np.log(low / high), 0))
