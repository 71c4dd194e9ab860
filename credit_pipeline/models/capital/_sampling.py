"""Which scenarios to simulate: mostly those whose loss is near VaR, reweighted (Glasserman and Li).

The sectors' factors are split into the one direction in which the book's loss grows fastest, and the rest.
Scenarios are drawn from a mixture. Its main component shifts and stratifies that leading variable. Where
idiosyncratic risk matters too, most of its scenarios also tilt each borrower's odds of default, by more the
larger its loss. Where one sector alone can bring the loss to VaR, they widen the other factors too. Where the
loss can reach VaR in other ways, further components shift the factors to each, or force a large exposure's
default. Every scenario is weighted against the whole mixture.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Flags, Floats, Integers
from credit_pipeline.models.capital._kernel import LEADING, MixtureComponents
from credit_pipeline.models.factors import normal_density

#: Scenarios are dealt to so many independent batches, whose spread gives the standard errors.
BATCHES = 32
_EDGES = np.linspace(-8, 9, 1701)
_TILTED = 0.75


@dataclass(frozen=True)
class Scenarios:
    leading: Floats
    tilted: Flags
    tilt_chances: Floats
    components: Integers  # the one that each is drawn from, or -1 for the main one
    density_ratios: Floats  # how much likelier each leading value is in truth than in the main component
    weights: Floats  # each one's probability, but for any tilt and the other components
    batches: Integers

    def probabilities(self, log_ratios: Floats, mixture_ratios: Floats) -> Floats:
        """Given how much likelier the tilt and the other components make each outcome."""
        main = 1 + self.tilt_chances * np.expm1(np.minimum(log_ratios, 600))
        return self.weights / (main + self.density_ratios * mixture_ratios)


@dataclass(frozen=True)
class MainComponent:
    """The main component: where the leading variable lies at VaR, and the tilt for each unit of loss."""

    mean: float
    spread: float
    tilt: float
    widths: Floats  # of the other factors, in a tilted scenario

    def idiosyncratic_shock(self, bad: float) -> float:
        """The standard normal value that the tilt stands for."""
        return float(np.sqrt(max(bad**2 - self.mean**2, 0))) if self.tilt else 0

    def _distribution(self) -> tuple[Floats, Floats, Floats]:
        """The leading variable's distribution at the edges, and each cell's mass and chance of a tilt."""
        # The wide part is for the shortfall and other levels. The unshifted one bounds every weight.
        shifted = 0.5 * ndtr((_EDGES - self.mean) / self.spread) + 0.35 * ndtr(_EDGES - 1.1 * self.mean)
        cumulative = shifted + 0.15 * ndtr(_EDGES)
        masses = np.maximum(np.diff(cumulative), 1e-30)
        share = _TILTED if self.tilt or (self.widths > 1).any() else 0.0
        return cumulative, masses, np.minimum(share * np.diff(shifted) / masses, _TILTED)

    def ratios(self, leading: Floats, others: Floats, log_tilts: Floats) -> Floats:
        """How much likelier this component makes these factors, given the tilt's log likelihood ratio."""
        (_, masses, chances), cell = self._distribution(), _cells(_EDGES, leading)
        widened = (others**2 * (1 - self.widths**-2) / 2 - np.log(self.widths)).sum(axis=1)
        return (1 + chances[cell] * np.expm1(log_tilts + widened)) * masses[cell] / _true_masses(leading)

    def draw(self, count: int, rng: np.random.Generator, mixture: MixtureComponents) -> Scenarios:
        cumulative, masses, chances = self._distribution()
        strata, batches = np.divmod(np.arange(count), BATCHES)
        shares = np.append(mixture.shares, mixture.forced.shares)
        shifts = np.append(mixture.shifts[:, LEADING], mixture.forced.leading)
        sizes, main_share = np.bincount(batches)[batches], 1 - shares.sum()
        # The strata run through the main component's scenarios, and then through each other one's.
        place = (strata + rng.random(count)) / sizes
        uniform = cumulative[0] + place / main_share * (cumulative[-1] - cumulative[0])
        leading, cell = np.interp(uniform, cumulative, _EDGES), _cells(cumulative, uniform)
        starts = main_share + np.cumsum(shares) - shares
        taken = np.searchsorted(starts, place) - 1
        away = taken >= 0
        within = (place[away] - starts[taken[away]]) / shares[taken[away]]
        leading[away] = shifts[taken[away]] + ndtri(np.clip(within, 1e-12, 1 - 1e-12))
        cell[away] = _cells(_EDGES, leading[away])
        density_ratios = _true_masses(leading) / masses[cell] / main_share
        tilted = (rng.random(count) < chances[cell]) & ~away
        weights = density_ratios / (sizes * BATCHES)
        return Scenarios(leading, tilted, chances[cell], taken, density_ratios, weights, batches)


def _cells(edges: Floats, values: Floats) -> Integers:
    return np.clip(np.searchsorted(edges, values) - 1, 0, len(edges) - 2)


def _true_masses(leading: Floats) -> Floats:
    return normal_density(leading) * (_EDGES[1] - _EDGES[0])


def draw_plainly(count: int, rng: np.random.Generator) -> Scenarios:
    never, ones, batches = np.zeros(count), np.ones(count), np.arange(count) % BATCHES
    return Scenarios(
        rng.standard_normal(count), never > 0, never, np.full(count, -1), ones, ones / count, batches
    )
