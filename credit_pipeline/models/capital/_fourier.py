"""The CreditRisk+ loss distribution, from its generating function (Haddad eq. 5.19) by an FFT."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame
from scipy import fft

from credit_pipeline.core.errors import DataError
from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.capital.losses import Distribution, level_table

Complexes = NDArray[np.complex128]
Banding = Literal["split", "workbook"]

_USUAL_POINTS, _MOST_POINTS, _LIMIT = 2**15, 2**22, 2**24
# The most probability that may lie beyond the grid, from where it would wrap round to the start.
_BEYOND = 1e-12
# A loss of so many times a level's VaR is left off that level's grid.
_FAR_BEYOND = 8


@dataclass(frozen=True)
class Sector:
    variance: float  # of its gamma factor, whose mean is 1. At 0 its defaults are Poisson.
    losses: Floats
    rates: Floats  # the expected number of each of those losses


def up_to(sectors: Sequence[Sector], largest: float = np.inf) -> list[Sector]:
    """The sectors with only the losses that can happen and are no larger, and none that is then empty."""
    return [
        Sector(s.variance, s.losses[kept], s.rates[kept])
        for s in sectors
        if (kept := (s.losses * s.rates > 0) & (s.losses <= largest)).any()
    ]


def measures(distribution: Distribution, levels: Floats, banding: Banding) -> DataFrame:
    var = distribution.interpolated_var if banding == "workbook" else distribution.var
    shortfall = distribution.expected_shortfall(1 - levels)
    return level_table(levels, var=var(1 - levels), expected_shortfall=shortfall)


def finely_banded(sectors: Sequence[Sector], levels: Floats, banding: Banding) -> DataFrame:
    """VaR and the shortfall, with the `unit` of each level's grid and whether that is `coarse`.

    A grid that holds a huge loan is too coarse for the levels at which it does not default. Those are worked
    out again on a grid without it, as often as there are such loans.
    """
    unit, coarse = _choose_unit(sectors)
    table = measures(loss_distribution(sectors, unit, banding, asked_for=False), levels, banding)
    table = table.assign(unit=unit, coarse=coarse)
    some_loss = levels > np.exp(_log_chance_of_none(sectors, 0))
    largest = max(sector.losses.max() for sector in sectors)
    while True:
        ceilings = 2 * (table["var"] + 8 * table.unit).to_numpy()
        if not (low := some_loss & (_FAR_BEYOND * ceilings < largest)).any():
            return table
        largest = ceilings[low].max()
        if not (rest := _given_none_above(sectors, largest)):
            return table
        unit, coarse = _choose_unit(rest)
        finer = measures(_with_the_others(sectors, rest, largest, unit, banding), levels, banding)
        table.loc[low & (finer["var"] < largest)] = finer.assign(unit=unit, coarse=coarse)


def _log_chance_of_none(sectors: Sequence[Sector], above: float) -> float:
    rates = ((s.variance, s.rates[s.losses > above].sum()) for s in sectors)
    return -float(sum(np.log1p(variance * rate) / variance if variance else rate for variance, rate in rates))


def _given_none_above(sectors: Sequence[Sector], largest: float) -> list[Sector]:
    """If none of the larger loans defaults, each factor is still gamma, with a lower mean."""
    lowered = [
        Sector(s.variance, s.losses, s.rates / (1 + s.variance * s.rates[s.losses > largest].sum()))
        for s in sectors
    ]
    return up_to(lowered, largest)


def _with_the_others(
    sectors: Sequence[Sector], rest: Sequence[Sector], largest: float, unit: float, banding: Banding
) -> Distribution:
    """The whole book's distribution, true below `largest`. All years with a larger default are one point."""
    probabilities = _probabilities(rest, unit, banding, asked_for=False)
    losses, some = unit * np.arange(len(probabilities)), -np.expm1(_log_chance_of_none(sectors, largest))
    mean = max((_mean(sectors) - (1 - some) * _mean(rest)) / some, largest)
    place = np.searchsorted(losses, mean)
    return Distribution(np.insert(losses, place, mean), np.insert((1 - some) * probabilities, place, some))


def _mean(sectors: Sequence[Sector]) -> float:
    return float(sum((sector.losses * sector.rates).sum() for sector in sectors))


def _choose_unit(sectors: Sequence[Sector]) -> tuple[float, bool]:
    """A unit whose error is negligible, and whether the grid is too short to hold one."""
    losses, rates = (np.concatenate([getattr(s, name) for s in sectors]) for name in ("losses", "rates"))
    deviation = np.sqrt((rates * losses**2).sum() + sum(s.variance * _mean([s]) ** 2 for s in sectors))
    reach = _reach(sectors)
    # Splitting a loss between two bands adds a sixth of the unit's square to its variance, on average.
    fine = min(
        reach / _USUAL_POINTS,
        deviation * np.sqrt(6e-4 / rates.sum()),
        ((losses * rates).sum() + deviation) / 2000,
    )
    cents = np.rint(losses * 100)
    if cents.max() < 2**53 and np.allclose(cents, losses * 100, rtol=1e-12, atol=0):
        exact = np.gcd.reduce(cents.astype(np.int64)) / 100
        if exact >= max(fine / 4, reach / _MOST_POINTS):
            return float(exact), False
    return float(max(fine, reach / _MOST_POINTS)), bool(reach / _MOST_POINTS > 4 * fine)


def in_units(losses: Floats, unit: float) -> Floats:
    """Less the rounding noise that would put an exact multiple in the next band."""
    return np.round(losses / unit, 9)


def loss_distribution(
    sectors: Sequence[Sector], unit: float, banding: Banding, *, asked_for: bool = True
) -> Distribution:
    """The probability of each loss on a grid, by an FFT of the generating function.

    Args:
        sectors: Independent sectors, each with its factor's variance, its losses and their expected numbers.
        unit: The grid's step, above 0, in the book's money.
        banding: Either keeps every loan and the expected loss. "split" also keeps the number of defaults.
        asked_for: Whether a user chose the unit, which decides the advice if the grid would be too long.

    Returns:
        The losses 0, unit, 2 × unit and so on, as far as leaves under 1e-12 beyond, with their probabilities.

    Source:
        Haddad (2012), eqs. 5.19 and 5.30.
    """
    probabilities = _probabilities(sectors, unit, banding, asked_for=asked_for)
    return Distribution(np.arange(len(probabilities), dtype=np.float64) * np.float64(unit), probabilities)


def _probabilities(sectors: Sequence[Sector], unit: float, banding: Banding, *, asked_for: bool) -> Floats:
    rounded_up = [
        Sector(s.variance, np.maximum(np.ceil(in_units(s.losses, unit)), 1), s.rates) for s in sectors
    ]
    if (points := _reach(rounded_up) + 2) > _LIMIT:
        if not asked_for:
            raise _too_volatile(sectors)
        raise DataError(
            f"A loss unit of {unit:g} needs a grid of {points:,.0f} points, and the most is {_LIMIT:,}. "
            "Choose a larger unit, or leave it out."
        )
    points = fft.next_fast_len(int(points), real=True)
    exponent = np.zeros(points // 2 + 1, complex)
    for sector, upper in zip(sectors, rounded_up, strict=True):
        units, band = sector.losses / unit, upper.losses.astype(np.int64)
        share = units / band if banding == "workbook" else units - (band - 1)
        counts = np.bincount(band % points, sector.rates * share, points)
        if banding == "split":
            counts += np.bincount((band - 1) % points, sector.rates * (1 - share), points)
        counts[0] = 0
        mean = fft.rfft(counts) - counts.sum()
        exponent += -_log1p(-sector.variance * mean) / sector.variance if sector.variance else mean
    # The transform's rounding leaves noise of either sign, some 1e-17, where there is no probability.
    return np.maximum(fft.irfft(np.exp(exponent), points), 0)


def _log1p(values: Complexes) -> Complexes:
    """For a real part of 0 or more. SciPy's takes several times as long, and NumPy's loses digits near 0."""
    real, imaginary = values.real, values.imag
    return np.log1p(real * (2 + real) + imaginary**2) / 2 + 1j * np.arctan(imaginary / (1 + real))


def _reach(sectors: Sequence[Sector]) -> float:
    """A loss that is all but never exceeded: the best of Chernoff's bounds."""
    largest = max(sector.losses.max() for sector in sectors)
    tilts = np.geomspace(1e-4 / max(_mean(sectors), largest), 30 / largest, 120)
    bands = (np.minimum(np.log(s.losses / largest) / np.log(0.99), 1999).astype(int) for s in sectors)
    counts = np.array([np.bincount(own, s.rates, 2000) for own, s in zip(bands, sectors, strict=True)])
    used = np.flatnonzero(counts.any(axis=0))
    growth, cumulants = np.expm1(np.outer(tilts, largest * 0.99**used)), np.zeros_like(tilts)
    for sector, own in zip(sectors, counts[:, used], strict=True):
        cumulant = np.einsum("ts,s->t", growth, own)
        if sector.variance:
            with np.errstate(divide="ignore"):
                cumulant = -np.log1p(-np.minimum(sector.variance * cumulant, 1)) / sector.variance
        cumulants += cumulant
    if np.isinf(cumulants).all():
        raise _too_volatile(sectors)
    return float(((cumulants - np.log(_BEYOND)) / tilts).min())


def _too_volatile(sectors: Sequence[Sector]) -> DataError:
    volatility = np.sqrt(max(sector.variance for sector in sectors))
    return DataError(
        f"A sector's PD volatility is {volatility:,.0f} times its PD, so the loss has a tail too long "
        "for any grid.\nCheck the volatilities. Each is the standard deviation of the default rate, and not "
        "its ratio to the PD."
    )
