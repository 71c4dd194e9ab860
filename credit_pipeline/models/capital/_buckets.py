"""A book laid out for the compiled loop, in buckets of similar borrowers."""

import numpy as np
from scipy.special import ndtri

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.capital._importance_shift import Defaults, importance_shift
from credit_pipeline.models.capital._kernel import GRID, Model
from credit_pipeline.models.capital._sampling import MainComponent

# What a visit to a bucket costs against a wasted candidate, as tuned on the benchmark book.
_VISIT = 8


def bucket_book(
    book: Defaults, *, confidence: float, seed: int, shifted: bool
) -> tuple[Model, Integers, MainComponent]:
    """The model, the borrower in each of its rows, and the main component of the sampling."""
    leading, others, main = importance_shift(book, confidence)
    typical, tilt = book.factor.from_normal(leading * main.mean * 0.8 * shifted), main.tilt * shifted
    pd = np.clip(book.pd_at(typical), 1e-9, 1 - 1e-9)
    score = book.level + book.slope * typical[book.sector]
    order, starts = _buckets(book, score, pd, tilt)
    slopes, sectors = book.slope[order], book.sector[order[starts]].astype(np.int64)
    bounds = [
        typical[sectors],
        np.maximum.reduceat(score[order], starts),
        np.minimum.reduceat(slopes, starts),
        np.maximum.reduceat(slopes, starts),
    ]
    # A tilt acts on the candidates, of which only some default.
    candidates = np.diff(starts, append=len(order)) * np.maximum.reduceat(pd[order], starts)
    growth = np.add.reduceat((pd * book.odds_growth(tilt))[order], starts) / candidates
    model = Model(
        borrowers=np.column_stack([book.level[order], slopes, book.loss[order]]),
        lgd_shapes=np.empty((0, 2)) if book.lgd_shapes is None else book.lgd_shapes[order],
        starts=np.append(starts, len(order)),
        sectors=sectors,
        bounds=np.column_stack(bounds),
        tilts=np.column_stack([np.log1p(growth), growth]),
        leading=leading,
        others=others,
        widths=main.widths if shifted else np.ones_like(main.widths),
        factor=book.factor.from_normal(GRID),
        probit=book.probit,
        seed=np.random.SeedSequence(seed).generate_state(1, np.uint64)[0],
    )
    return model, order, main


def _buckets(book: Defaults, score: Floats, pd: Floats, tilt: float) -> tuple[Integers, Integers]:
    """The borrowers in order, and where each bucket starts.

    Narrow buckets waste few candidates, but each costs a visit. A tilt needs narrow ones of like losses.
    """
    width = np.clip(np.sqrt(_VISIT * len(book.matrix) / pd.sum()), 0.02, 0.2 if tilt else 1)
    probit, slope = (np.clip(score, -6, 6), book.slope) if book.probit else (ndtri(pd), book.slope / pd / 3)
    classes = [(probit + 6) / width, np.minimum(slope, 12) / width]
    if tilt:
        usual = np.sqrt(np.average(book.loss**2, weights=pd))
        classes.append(1.5 * np.log2(np.maximum(3 * book.loss / usual, 1)))
    keys = book.sector.astype(np.int64)
    for each in classes:
        keys = keys * 1024 + each.astype(np.int64)
    order = np.argsort(keys, kind="stable")
    return order, np.flatnonzero(np.diff(keys[order], prepend=-1))
