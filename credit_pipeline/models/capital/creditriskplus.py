"""CreditRisk+ (Haddad ch. 5, §6.1 and App. C). Defaults are Poisson, at rates that follow gamma factors."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pandas import DataFrame
from scipy.special import ndtri

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.text import counted
from credit_pipeline.models.arrays import Flags, Floats, Integers
from credit_pipeline.models.capital._fourier import (
    Banding,
    Sector,
    finely_banded,
    in_units,
    loss_distribution,
    measures,
    up_to,
)
from credit_pipeline.models.capital.borrowers import ONE_SECTOR, Borrowers, distinct_pairs
from credit_pipeline.models.capital.losses import (
    Losses,
    Remark,
    below_the_mean,
    level_table,
    scaled_to,
    with_levels,
)
from credit_pipeline.models.capital.simulation_options import SimulationOptions
from credit_pipeline.models.correlation.pairs import default_rate_variance
from credit_pipeline.models.factors import NORMAL, Factor

# A user's loss unit may move VaR, capital or the shortfall by this share of itself with no warning.
_BANDING_ERROR = 0.01


class Weights(NamedTuple):
    """Each entry ties a share of one borrower to one sector. What is left of a borrower is specific to it."""

    borrower: Integers
    sector: Integers
    share: Floats

    @classmethod
    def whole(cls, sector: Integers) -> "Weights":
        return cls(np.arange(len(sector)), sector, np.ones(len(sector)))


@dataclass(frozen=True)
class Calibration:
    weights: Weights
    volatility: Floats  # σ/μ of each sector
    notes: tuple[str, ...] = ()

    def default_correlation(self, pd: Floats) -> Floats:
        """The correlation between the defaults of each borrower and of another just like it.

        Args:
            pd: Shape (borrowers,). The one-year PD, in [0, 1).

        Returns:
            Shape (borrowers,). pd / (1 − pd) × the sum over the sectors of (weight × σ/μ)².

        Source:
            Haddad (2012), App. C, eq. C.1.
        """
        borrower, sector, share = self.weights
        return pd / (1 - pd) * np.bincount(borrower, (share * self.volatility[sector]) ** 2, len(pd))


def pd_volatility(pd: Floats, correlation: Floats) -> Floats:
    """The standard deviation of the default rate that an asset correlation implies.

    It gives CreditRisk+ the same variance of default rates as the asset value model has.

    Args:
        pd: Shape (borrowers,). The long-run one-year PD, in [0, 1].
        correlation: Shape (borrowers,). The asset correlation, in [0, 1).

    Returns:
        Shape (borrowers,). The deviation of the rate itself, not its ratio to the PD. It is 0 at correlation
        0.

    Source:
        Haddad (2012), eq. 4.10.
    """
    pd, correlation, places = distinct_pairs(pd, correlation)
    variance = np.where(correlation > 0, np.maximum(default_rate_variance(pd, correlation), 0), 0)
    return np.sqrt(variance)[places]


def calibrate(
    pd: Floats,
    deviation: Floats,
    weights: Weights,
    *,
    at_risk: Flags,
    sectors: int,
    fixed: float | None = None,
) -> Calibration:
    """Fit the sectors' gamma factors to the borrowers' PD volatilities.

    By default the weights stay, and a sector's σ/μ is its borrowers' weighted deviations over their weighted
    PDs. With σ/μ `fixed`, each borrower's weights are scaled to give its own deviation instead. That scale is
    held to 1, and what the weights leave is specific risk.

    Args:
        pd: Shape (borrowers,). The long-run one-year PD, in [0, 1].
        deviation: Shape (borrowers,). The standard deviation of each one's default rate, 0 or more.
        weights: The borrowers' shares in the sectors. A borrower's add up to 1 at most.
        at_risk: Shape (borrowers,). Whether it can lose anything. Only these set a sector's volatility.
        sectors: How many sectors there are.
        fixed: The σ/μ of every sector, above 0, or None.

    Returns:
        The weights, each sector's σ/μ, and a note that counts any borrowers whose scale was held to 1.

    Source:
        Haddad (2012), eq. 5.21, and for a fixed σ/μ, §6.1, eq. 6.7 and Table 6.3B.
    """
    borrower, sector, share = weights
    if fixed is None:
        spread, mean = (
            np.bincount(sector, share * (each * at_risk)[borrower], sectors) for each in (deviation, pd)
        )
        return Calibration(weights, spread / np.where(mean > 0, mean, 1))
    needed = deviation / np.where(pd > 0, pd, 1) / fixed
    notes = []
    if capped := int((at_risk & (needed > 1 + 1e-9)).sum()):
        text = (
            f"{counted(capped, 'borrower')} more volatile than the sector volatility of {fixed:g} allows, so "
            "with a weight held to 1."
        )
        notes.append(Remark("weight_capped", text))
    scaled = weights._replace(share=share * np.minimum(needed, 1)[borrower])
    return Calibration(scaled, np.full(sectors, fixed, float), tuple(notes))


def creditriskplus_losses(
    book: Borrowers,
    calibration: Calibration,
    *,
    confidence: float,
    matrix: Floats | None = None,
    loss_unit: float | None = None,
    banding: Banding = "split",
    levels: Iterable[float] = (),
) -> Losses:
    """VaR and expected shortfall by CreditRisk+, with no simulation.

    Losses are put on a grid, and the generating function of the book's loss is inverted by an FFT. No loan is
    dropped for being small, and the expected loss stays exact. What lies beyond the expected loss is shared
    among the borrowers by their covariance with the book.

    Args:
        book: Each borrower's exposure, mean loss on default and one-year PD.
        calibration: The borrowers' weights and the sectors' volatilities, from `calibrate`.
        confidence: The level of VaR, in (0, 1), such as 0.999.
        matrix: Shape (sectors, sectors). The correlations of the factors, which are then merged into one that
            gives the loss the same variance. With None the sectors are independent.
        loss_unit: The grid's step, in the book's money. With None it is chosen so that its error is
            negligible.
        banding: "split" shares a loss between the two nearest steps. "workbook" rounds it up and lowers its
            rate to match, and interpolates VaR between the steps.
        levels: More levels, each in (0, 1), at which to describe the distribution.

    Returns:
        VaR and the shortfall by level, and the borrowers' contributions. It warns of a coarse unit, and of a
        VaR above the greatest possible loss, which Poisson defaults allow.

    Raises:
        DataError: If no grid can hold the loss at this unit or at these volatilities.

    Source:
        Haddad (2012), eq. 5.19 for the distribution, eq. 5.25 for correlated sectors, and App. C, eqs. C.3 to
        C.8, for the contributions.
    """
    levels = tuple(levels)
    every, expected, volatility = with_levels(confidence, levels), book.expected_loss, calibration.volatility
    if not expected.any():
        zeros = np.zeros(len(every))
        table = level_table(every, var=zeros, expected_shortfall=zeros)
        return Losses(confidence, expected, table, lambda: (expected, expected))
    if loss_unit and loss_unit > 1e9 * book.loss.max():
        raise DataError(
            f"A loss unit of {loss_unit:g} is so large that every loss rounds to nothing. Choose a smaller "
            "unit, or leave it out."
        )
    if loss_unit and loss_unit < 1e-100 * book.loss.max():  # where the grid's own length would overflow
        raise DataError(
            f"A loss unit of {loss_unit:g} is too small for any grid. Choose a larger unit, or leave it out."
        )
    borrower, sector, share = calibration.weights
    independent = matrix is None or np.array_equal(matrix, np.eye(len(volatility)))
    in_sector = np.bincount(sector, share * expected[borrower], len(volatility))
    swing = volatility * in_sector
    pull = volatility * (swing if independent or matrix is None else (matrix * swing).sum(axis=1))
    pulled = np.bincount(borrower, share * pull[sector], len(expected))
    systematic = expected * pulled

    tied = np.bincount(borrower, share, len(expected))
    parts = [Sector(0, book.loss, book.pd * np.maximum(1 - tied, 0))]
    if independent:
        order = np.argsort(sector, kind="stable")
        for index, rows in enumerate(np.split(order, np.cumsum(np.bincount(sector))[:-1])):
            parts.append(
                Sector(volatility[index] ** 2, book.loss[borrower[rows]], (share * book.pd[borrower])[rows])
            )
    elif in_sector.any():
        parts.append(Sector(max(systematic.sum(), 0) / in_sector.sum() ** 2, book.loss, book.pd * tied))
    parts = up_to(parts)

    if loss_unit:
        unit, table = loss_unit, measures(loss_distribution(parts, loss_unit, banding), every, banding)
        fine = finely_banded(parts, every, "split")
        warnings = _moved_by_unit(table, fine, [confidence, *levels], expected.sum(), unit)
    else:
        fine = finely_banded(parts, every, banding)
        unit, table, warnings = fine.unit[confidence], fine[["var", "expected_shortfall"]], []
    if not loss_unit and fine.coarse[confidence]:
        text = (
            f"The loss unit of {unit:,.6g} is coarse for this book, whose tail is too long for a finer one. "
            "VaR moves in steps of it, and may be too high. Check it by simulation."
        )
        warnings.append(Remark("loss_unit_coarse", text))

    # Each borrower's covariance with the book (eqs. C.3 and C.8) shares out what lies beyond the mean.
    units = in_units(book.loss, unit)
    size = unit * np.ceil(units) if banding == "workbook" else book.loss
    covariance = book.pd * size * (size + pulled)
    at_var, in_tail = (
        expected + scaled_to(covariance, total - expected.sum()) for total in table.loc[confidence]
    )
    if at_var.sum() > book.loss.sum() * (1 + 1e-9):
        text = (
            f"VaR of {at_var.sum():,.6g} exceeds the exposure's greatest possible loss of "
            f"{book.loss.sum():,.6g}, because CreditRisk+ lets a borrower default more than once. With "
            "PDs so high, simulate the book instead."
        )
        warnings.append(Remark("var_above_greatest_loss", text))
    warnings += below_the_mean(table, confidence, expected)
    return Losses(
        confidence,
        expected,
        table,
        lambda: (at_var, in_tail),
        notes=calibration.notes,
        warnings=tuple(warnings),
    )


def _moved_by_unit(
    table: DataFrame, fine: DataFrame, asked: list[float], expected_loss: float, unit: float
) -> list[str]:
    """A warning for the first level asked for, or else of the tail, at which the unit moves a figure."""
    for level in (*asked, *table.index[table.index >= 0.99]):
        var, shortfall = fine.loc[level, ["var", "expected_shortfall"]]
        scale = min(var, abs(var - expected_loss)) if level == asked[0] else var
        for name, found, right, allowed in (
            ("VaR", table["var"][level], var, _BANDING_ERROR * scale + fine.unit[level] / 2),
            ("the shortfall", table.expected_shortfall[level], shortfall, _BANDING_ERROR * shortfall),
        ):
            if abs(found - right) > allowed:
                text = (
                    f"The loss unit of {unit:,.10g} is coarse for this book. It puts {name} at "
                    f"{_amount(found)} at the {100 * level:g}% level, where a fine unit gives "
                    f"{_amount(right)}. Choose a smaller unit, or leave it out."
                )
                return [Remark("loss_unit_moves_figures", text)]
    return []


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def simulate_creditriskplus(
    book: Borrowers,
    calibration: Calibration,
    *,
    confidence: float,
    options: SimulationOptions,
    levels: Iterable[float] = (),
) -> Losses:
    """CreditRisk+ with one sector, simulated so that a borrower defaults once at most.

    Given the gamma factor x, whose mean is 1, a borrower with weight w defaults with the probability pd × (w
    x + 1 − w), held to 1.

    Args:
        book: Each borrower's exposure, mean loss on default and one-year PD.
        calibration: The borrowers' weights, and the volatility of the one sector.
        confidence: The level of VaR, in (0, 1), such as 0.999.
        options: The number of scenarios or the precision to reach, the seed, and how to sample.
        levels: More levels, each in (0, 1), at which to describe the distribution.

    Returns:
        VaR and the shortfall by level, with their standard errors, and the borrowers' contributions on
        demand. A note counts the borrowers whose probability is held to 1 in the year at VaR.

    Source:
        Haddad (2012), §6.1, eq. 6.2.
    """
    from credit_pipeline.models.capital._defaults import Defaults
    from credit_pipeline.models.capital._simulation import simulate_losses

    [volatility] = calibration.volatility
    weight = np.bincount(calibration.weights.borrower, calibration.weights.share, len(book.pd))
    factor = Factor("gamma", volatility**-2) if volatility > 1e-4 else NORMAL
    slope = book.pd * weight * volatility
    defaults = Defaults(
        book.pd, slope, book.loss, factor, ONE_SECTOR.of(book), ONE_SECTOR.matrix, probit=False
    )
    losses = simulate_losses(
        defaults, book.expected_loss, confidence=confidence, options=options, levels=levels
    )
    notes = list(calibration.notes)
    if capped := int((book.pd + slope * factor.from_normal(np.array(ndtri(confidence))) > 1).sum()):
        text = (
            f"{counted(capped, 'borrower')} with a CreditRisk+ default rate above 1 in the year at VaR, so "
            "held to 1."
        )
        notes.append(Remark("default_rate_capped", text))
    return replace(losses, notes=tuple(notes))
