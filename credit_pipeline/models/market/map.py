"""From a distance to default to a PD, for each of five years."""

from collections.abc import Mapping

import numpy as np
from pandas import DataFrame
from scipy.special import ndtr

from credit_pipeline.models.arrays import Flags, Floats, Integers
from credit_pipeline.models.pd.calibration import calibrate
from credit_pipeline.models.pd.grades import at_constant_hazard
from credit_pipeline.models.pd.probit import fit_probit
from credit_pipeline.models.pd.samples import defaulted_firms
from credit_pipeline.models.pd.stored import Stored, rounded

YEARS = (1, 2, 3, 4, 5)
#: The bounds on a yearly PD.
LEAST, MOST = 0.0002, 0.20
_PAPER = ((4, 0.0045), (7, 0.0005))


class DistanceMap(Stored):
    """The share of firms that defaulted within a horizon, straight between its points as a probit."""

    statements: int
    defaults: int  # the statements that were followed by one
    defaulted_firms: int | None = None  # which release 0.2.0 did not count
    distances: list[float]
    probits: list[float]

    def pd(self, distance: Floats) -> Floats:
        return ndtr(np.interp(distance, self.distances, self.probits))

    def bounded_pd(self, distance: Floats, years: int) -> Floats:
        """At its own horizon of so many years, with the yearly rate held within the bounds."""
        return self.pd(distance).clip(*at_constant_hazard(np.array([LEAST, MOST]), years))

    def table(self) -> DataFrame:
        distances = np.arange(-4, 25) / 2
        counts = self.model_dump(include={"statements", "defaults", "defaulted_firms"})
        return DataFrame({"distance_to_default": distances, "pd": self.pd(distances)} | counts)


def fit_map(distance: Floats, outcomes: Floats, firms: Integers) -> DistanceMap | None:
    """Fit the default rate as a falling function of the distance to default, at one horizon.

    A probit on the distance, held within its 0.1% and 99% points, is bent to the observed rates by
    `calibrate`.

    Args:
        distance: Shape (statements,). The distance to default on the day of each filing, finite.
        outcomes: Shape (statements,). 1 where the firm defaulted within the horizon, and 0 where it did not.
        firms: Shape (statements,). Each one's firm.

    Returns:
        The map, or None unless the firms nearer their default point did default more often.

    Source:
        Crosbie (1999) maps distances to observed default rates, and does not publish its map. The form is
        ours.
    """
    inner = np.clip(distance, *np.quantile(distance, [0.001, 0.99]))
    constant, slope = fit_probit(-inner[None], outcomes, precision=1e-3).coefficients
    if slope <= 0 or np.ptp(inner) == 0:
        return None
    curve = calibrate(constant - slope * inner, outcomes)
    return DistanceMap(
        statements=len(outcomes),
        defaults=int(outcomes.sum()),
        defaulted_firms=defaulted_firms(outcomes, firms),
        distances=rounded((constant - np.array(curve.scores[::-1])) / slope),
        probits=curve.probits[::-1],
    )


def paper_pd(distance: Floats, years: float = 1) -> Floats:
    """The PD on the log-linear curve through the paper's two points, for want of defaults to fit a map on.

    A distance of 4 gives 0.45% and one of 7 gives 0.05%. That is read as a yearly rate, and held between
    0.02% and 20%.

    Args:
        distance: Shape (firms,). The distance to default.
        years: The horizon, above 0.

    Returns:
        Shape (firms,). The cumulative PD over the horizon, at that constant rate.

    Source:
        The points and the bounds are from Crosbie (1999). The curve between them is ours.
    """
    return at_constant_hazard(np.clip(_paper_rate(distance), LEAST, MOST), years)


def term_structure(distances: Mapping[int, Floats], maps: Mapping[int, DistanceMap]) -> tuple[Floats, Flags]:
    """Cumulative PDs at one to five years, from the distances to default.

    A year with no map of its own keeps the yearly rate of the nearest that has one. With no map at all, it is
    the paper's curve. Each yearly rate is held between 0.02% and 20%, and no PD falls with the horizon.

    Args:
        distances: For each of the years 1 to 5, the distances at that horizon, of shape (firms,).
        maps: The fitted maps, by year. There may be none.

    Returns:
        The PDs, of shape (5, firms), and whether each firm's one-year PD is held at a bound.

    Source:
        Crosbie (1999), for the bounds and the yearly rate: 2.5% over three years is 0.84% a year.
    """
    rates = []
    for year in YEARS:
        if maps:
            nearest = min(maps, key=lambda each: (abs(each - year), each))
            rates.append(annualised(maps[nearest].pd(distances[nearest]), nearest))
        else:
            rates.append(_paper_rate(distances[year]))
    pds = [at_constant_hazard(np.clip(r, LEAST, MOST), year) for year, r in zip(YEARS, rates, strict=True)]
    return np.maximum.accumulate(pds), (rates[0] < LEAST) | (rates[0] > MOST)


def annualised(pd: Floats, years: float) -> Floats:
    with np.errstate(divide="ignore"):
        return at_constant_hazard(pd, 1 / years)


def _paper_rate(distance: Floats) -> Floats:
    (near, high), (far, low) = _PAPER
    return np.exp(np.minimum(np.log(high) + (distance - near) / (far - near) * np.log(low / high), 0))
