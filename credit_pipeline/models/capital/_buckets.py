"""A book laid out for the compiled loop, in buckets of similar borrowers."""

import numpy as np
from scipy.special import ndtri

from credit_pipeline.models.arrays import Flags, Floats, Integers
from credit_pipeline.models.capital._defaults import Defaults, numbered
from credit_pipeline.models.capital._kernel import GRID, NO_POOL, Model
from credit_pipeline.models.capital._pool import PooledBorrowers
from credit_pipeline.models.capital._sampling import MainComponent

# What a visit to a bucket costs against a wasted candidate, as tuned on the benchmark book.
_VISIT = 8


def bucket_book(
    book: Defaults,
    leading: Floats,
    others: Floats,
    main: MainComponent | None,
    pooled: PooledBorrowers | None,
    seed: int,
) -> tuple[Model, Integers]:
    """The model, and the borrower in each of its rows. With no `main` component the sampling is plain."""
    typical = book.factor.from_normal(leading * (0.8 * main.mean if main else 0))
    tilt, in_pool = main.tilt if main else 0, pooled.members if pooled else np.zeros(len(book.loss), bool)
    score = book.level + book.slope * typical[book.sector]
    pd = np.clip(book.pd_of(score), 1e-9, 1 - 1e-9)
    order, starts = _buckets(book, score, pd, tilt, in_pool)
    named = int(np.count_nonzero(~in_pool[order[starts]]))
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
    growth[named:] = 0
    model = Model(
        borrowers=np.column_stack([book.level[order], slopes, book.loss[order]]),
        lgd_shapes=np.empty((0, 2)) if book.lgd_shapes is None else book.lgd_shapes[order],
        starts=np.append(starts, len(order)),
        sectors=sectors,
        bounds=np.column_stack(bounds),
        tilts=np.column_stack([np.log1p(growth), growth]),
        leading=leading,
        others=others,
        widths=main.widths if main else np.ones(others.shape[1]),
        factor=book.factor.from_normal(GRID),
        probit=book.probit,
        seed=np.random.SeedSequence(seed).generate_state(1, np.uint64)[0],
        named=named,
        pool=pooled.pool if pooled else NO_POOL,
    )
    return model, order


def _buckets(
    book: Defaults, score: Floats, pd: Floats, tilt: float, in_pool: Flags
) -> tuple[Integers, Integers]:
    """The borrowers in order, and where each bucket starts.

    Narrow buckets waste few candidates, but each costs a visit. A tilt needs narrow ones of like losses. The
    pool's are drawn in good years, with few defaults and no tilt.
    """
    width = np.clip(np.sqrt(_VISIT * len(book.matrix) / pd[~in_pool].sum()), 0.02, 0.2 if tilt else 1)
    widths = np.where(in_pool, 0.5, width)
    probit, slope = (np.clip(score, -6, 6), book.slope) if book.probit else (ndtri(pd), book.slope / pd / 3)
    classes = [(probit + 6) / widths, np.minimum(slope, 12) / widths]
    if tilt:
        usual = np.sqrt(np.average(book.loss**2, weights=pd))
        classes.append(1.5 * np.log2(np.maximum(3 * book.loss / usual, 1)) * ~in_pool)
    buckets = numbered(in_pool.astype(np.int64), book.sector, *classes)
    # Short integers are sorted by their digits, which is several times as fast.
    order, sizes = (
        np.argsort(buckets.astype(np.min_scalar_type(buckets.max())), kind="stable"),
        np.bincount(buckets),
    )
    return order, sizes.cumsum() - sizes
