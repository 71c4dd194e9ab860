"""The asset value model of a finite book, simulated (Haddad §4.1.2; Bams et al. section II)."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from credit_pipeline.core.text import counted
from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.capital.borrowers import ONE_SECTOR, Borrowers, Sectors
from credit_pipeline.models.capital.losses import Losses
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
    """A random LGD is beta distributed and independent, with the variance lgd_variance × LGD × (1 − LGD)."""
    # Numba takes half a second to import.
    from credit_pipeline.models.capital._importance_shift import Defaults
    from credit_pipeline.models.capital._simulation import simulate_losses

    shapes, notes = None, []
    if lgd_variance:
        lgd = book.lgd
        shapes = np.column_stack([lgd, 1 - lgd]) * ((lgd < 1) * (1 / lgd_variance - 1))[:, None]
        if fixed := int((lgd >= 1).sum()):
            notes.append(f"{counted(fixed, 'borrower')} with an LGD of 100% or more, which stays fixed.")
    level, slope = factor.probit_line(book.pd, correlation)
    defaults = Defaults(level, slope, book.loss, factor, sectors.of(book), sectors.matrix, lgd_shapes=shapes)
    losses = simulate_losses(
        defaults, book.expected_loss, confidence=confidence, options=options, levels=levels
    )
    return replace(losses, notes=tuple(notes))
