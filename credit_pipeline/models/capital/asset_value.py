"""The asset value model of a finite book, simulated (Haddad §4.1.2; Bams et al. section II)."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from credit_pipeline.core.text import counted
from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.capital.borrowers import ONE_SECTOR, Borrowers, Sectors
from credit_pipeline.models.capital.losses import Losses, Remark
from credit_pipeline.models.capital.simulation_options import SimulationOptions
from credit_pipeline.models.factors import NORMAL, Factor


def simulate_asset_values(
    book: Borrowers,
    correlation: Floats,
    *,
    confidence: float,
    options: SimulationOptions,
    factor: Factor = NORMAL,
    sectors: Sectors = ONE_SECTOR,
    lgd_variance: float = 0,
    levels: Iterable[float] = (),
) -> Losses:
    """VaR and expected shortfall of the book as it is, by simulating every borrower's default.

    A borrower's asset value is √ρ × its sector's factor + √(1 − ρ) × a normal term of its own. It defaults if
    that falls below the threshold that gives it its PD. Scenarios are drawn mostly from the tail and
    reweighted, unless `options` says otherwise.

    Args:
        book: Each borrower's exposure, mean loss on default and one-year PD.
        correlation: Shape (borrowers,). The asset correlation ρ, in [0, 1].
        confidence: The level of VaR, in (0, 1), such as 0.999.
        options: The number of scenarios or the precision to reach, the seed, and how to sample.
        factor: The distribution of the economy's factor. The expected loss is the same under each.
        sectors: The correlations between the sectors' factors, and each borrower's sector.
        lgd_variance: In [0, 1). Above 0, each LGD is an independent beta variable whose variance is this ×
            LGD × (1 − LGD). One of 100% or more stays fixed, and a note counts those.
        levels: More levels, each in (0, 1), at which to describe the distribution.

    Returns:
        VaR and the shortfall by level, with their standard errors, and the borrowers' contributions on
        demand. The same seed gives the same figures on any number of threads.

    Source:
        Haddad (2012), §4.1.2 and eqs. 4.3 and 4.5; Bams, Pisa and Wolff (2012), eqs. 1–4, for the sectors.
        The sampling is after Glasserman and Li (2005).
    """
    # Numba takes half a second to import.
    from credit_pipeline.models.capital._defaults import Defaults
    from credit_pipeline.models.capital._simulation import simulate_losses

    shapes, notes = None, []
    if lgd_variance:
        lgd = book.lgd
        shapes = np.column_stack([lgd, 1 - lgd]) * ((lgd < 1) * (1 / lgd_variance - 1))[:, None]
        if fixed := int((lgd >= 1).sum()):
            text = f"{counted(fixed, 'borrower')} with an LGD of 100% or more, which stays fixed."
            notes.append(Remark("lgd_fixed", text))
    level, slope = factor.probit_line(book.pd, correlation)
    defaults = Defaults(level, slope, book.loss, factor, sectors.of(book), sectors.matrix, lgd_shapes=shapes)
    losses = simulate_losses(
        defaults, book.expected_loss, confidence=confidence, options=options, levels=levels
    )
    return replace(losses, notes=tuple(notes))
