"""The pool: a book's many small borrowers, whose loss in a scenario is drawn as one sum.

Given the factors, borrowers default independently. The sum of many small losses is then close to normal, and
its first four cumulants give it far more closely than a simulation can tell. They are tabulated by sector and
year. A scenario in which too few would default draws the pool's borrowers one by one, like the named ones.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft

from credit_pipeline.models.arrays import Flags, Floats, Integers, sums
from credit_pipeline.models.capital._defaults import Defaults, size_classes
from credit_pipeline.models.capital._kernel import MEAN, POOL_YEARS, VARIANCE, Pool, Replay
from credit_pipeline.models.capital._sampling import MainComponent
from credit_pipeline.models.capital.simulation_options import PRECISION

# At the usual precision, the pool needs so many effective defaults. VaR's error goes as its inverse square.
_FEWEST = 16
# The tables may be off by this share of the precision.
_NEGLIGIBLE = 0.05
# The work of a named borrower's default, and of a visit to all the pool's buckets, in the pool's defaults.
_NAMED_WORK, _VISIT_WORK = 3, 30
# The shares of the tail are worked out at so many sizes of loss, and interpolated.
_SIZES = 5
_SPECTRUM = 2**15


@dataclass(frozen=True)
class PooledBorrowers:
    members: Flags  # of the book's borrowers
    book: Defaults  # of the members alone
    cells: Defaults  # those of them who default alike, merged, in the order of their sectors
    cell: Integers  # each member's row there
    sizes: Floats  # what each member adds to a loss that it is part of, which a random LGD raises
    pool: Pool

    def year_weights(self, years: Floats, replay: Replay) -> Floats:
        """The probability of a loss near VaR, and of one in the tail, if each of some sizes is added to it.

        `years` are by replayed scenario and sector. The result is by sector, each of POOL_YEARS, the two
        measures and the sizes.
        """
        excess = replay.losses - replay.var + np.linspace(0, self.sizes.max(), _SIZES)[:, None]
        rounding = 1e-9 * replay.var
        near = np.maximum(1 - (excess / replay.bandwidth) ** 2, 0)
        in_tail = np.where(excess > rounding, 1, replay.atom_share * (excess >= -rounding))
        place = np.interp(years, POOL_YEARS, np.arange(len(POOL_YEARS))) * (1 - 1e-12)
        below, shape = place.astype(np.int64), (years.shape[1], len(POOL_YEARS))
        nodes = (np.stack([below, below + 1]) + shape[1] * np.arange(shape[0])).ravel()
        parts = np.stack([below + 1 - place, place - below]) * replay.weights[:, None]
        found = [
            sums(nodes, (parts * each[:, None]).ravel(), shape[0] * shape[1]) for each in (*near, *in_tail)
        ]
        return np.column_stack(found).reshape(*shape, 2, _SIZES)

    def contributions(self, weights: Floats) -> Floats:
        """Each member's mean loss near VaR and in the tail, from the sum of all `year_weights`.

        A member adds its loss with its chance of default, p. Say that the weight is S times as high with that
        loss added. The scenarios have its default in them already, so its mean goes as p S / (1 + p (S − 1)).
        """
        cells, factors = self.cells, self.cells.factor.from_normal(POOL_YEARS)
        by_cell, usual = np.empty((len(cells.level), 2, _SIZES)), np.zeros(len(weights))
        for sector, rows in _by_sector(cells):
            used = np.flatnonzero(chances := weights[sector].sum(axis=(1, 2)))
            pd, own = _pds(cells, rows, factors[used]), weights[sector, used]
            first, second = (np.einsum("cy,yms->cms", each, own) for each in (pd, pd**2))
            with_own = first[..., :1] + second - second[..., :1]
            by_cell[rows] = first * first[..., :1] / np.maximum(with_own, 1e-300)
            usual[sector] = np.average(POOL_YEARS, weights=chances)
        place = self.sizes / self.sizes.max() * (_SIZES - 1) * (1 - 1e-12)
        below = place.astype(np.int64)
        low, high = by_cell[self.cell, :, below], by_cell[self.cell, :, below + 1]
        # A member's PD is a little above or below its cell's.
        typical = cells.factor.from_normal(usual)
        own_pd, cell_pd = self.book.pd_at(typical), cells.pd_at(typical)[self.cell]
        scale = self.book.loss * np.divide(own_pd, cell_pd, out=np.ones_like(own_pd), where=cell_pd > 1e-12)
        return scale[:, None] * (low + (place - below)[:, None] * (high - low))


def find_pool(
    book: Defaults, outline: Defaults, rows: Integers, leading: Floats, main: MainComponent, precision: float
) -> PooledBorrowers | None:
    """The pool that saves most work, if any does and errs by far less than `precision` of VaR.

    `rows` has each borrower's row of the `outline`, and `leading` each sector's loading on that variable.
    """
    precision = float(np.clip(precision, 1e-5, PRECISION))
    fewest, moments = _FEWEST * (PRECISION / precision) ** 0.5, _moments(book)
    members = _worth_pooling(outline, sums(rows, moments[1]), sums(rows, moments[3]), leading, main, fewest)[
        rows
    ]
    # No table follows a PD that jumps with the year. The largest borrower is always named.
    members &= (np.abs(book.level) < 30) & (book.slope < 1.5)
    members[book.loss.argmax()] = False
    if not book.loss[members].any():
        return None
    small, moments = book.rows(members), [each[members] for each in moments]
    cell = small.classes(0.4 * precision**0.5)
    cells = small.merged(cell)
    at_var = cells.pd_at(book.factor.from_normal(leading * main.mean))[cell]
    if _moves_in_steps(small.loss, at_var, precision):
        return None
    sizes = moments[1] / np.maximum(moments[0], 1e-100)
    cumulants = _cumulants(cells, cell, moments, _NEGLIGIBLE * precision)
    pool = Pool(cumulants, fewest, float(fewest / 4 * sizes.max() ** 2), float(main.tilt))
    return PooledBorrowers(members, small, cells, cell, sizes, pool)


def _moments(book: Defaults) -> list[Floats]:
    """The first four of each borrower's loss on default."""
    moments = [book.loss]
    for order in (1, 2, 3):
        moments.append(moments[-1] * book.loss)
        if book.lgd_shapes is not None:
            first, second = book.lgd_shapes.T
            moments[-1] *= 1 + order * second / np.where(first > 0, first * (first + second + order), np.inf)
    return moments


def _worth_pooling(
    outline: Defaults, squares: Floats, fourths: Floats, leading: Floats, main: MainComponent, fewest: float
) -> Flags:
    """The rows up to the size that leaves the least work, in the years that are sampled.

    A larger pool leaves fewer to name, but its loss is lumpier, so it is drawn one by one in more years.
    """
    years = np.array([-1.5, -0.5, 0.5, main.mean - 1.5, main.mean - 0.5, main.mean + 0.5])
    shares = np.array([0.03, 0.06, 0.06, 0.1, 0.3, 0.45])[:, None]
    pd = np.array([outline.pd_at(each) for each in outline.factor.from_normal(np.outer(years, leading))])
    _, size = np.unique(size_classes(outline.loss), return_inverse=True)
    defaults, variance, lumps = (
        np.array([sums(size, row) for row in each]).cumsum(axis=1)
        for each in (pd * outline.count, pd * (1 - pd) * squares, pd * (1 - pd) * fourths)
    )
    largest = np.zeros(size.max() + 1)
    np.maximum.at(largest, size, fourths / np.maximum(squares, 1e-100))
    smooth = (variance**2 > fewest * lumps) & (variance > fewest / 2 * np.maximum.accumulate(largest))
    named = _NAMED_WORK * (defaults[:, -1:] - defaults)
    work = (shares * (named + ~smooth * (defaults + _VISIT_WORK))).sum(axis=0)
    work[(shares * smooth).sum(axis=0) < 0.4] = np.inf
    return (size <= work.argmin()) & np.isfinite(work.min())


def _moves_in_steps(losses: Floats, pd: Floats, precision: float) -> bool:
    """Whether the sum keeps to steps that VaR would show, as it does if the losses are all equal.

    Such steps are peaks of its characteristic function, beyond the one at 0.
    """
    deviation = np.sqrt((losses**2 * pd * (1 - pd)).sum())
    if not (extent := (losses * pd).sum() + 3 * deviation) > 1e-9 * losses.max():
        return True
    bands = np.rint(losses / extent * (_SPECTRUM / 2)).astype(np.int64) % _SPECTRUM
    waves = fft.rfft(sums(bands, pd * (1 - pd), _SPECTRUM)).real
    steps = 2 * extent / np.arange(1, len(waves))
    heights = np.exp(np.maximum(waves[1:] - waves[0], -30))
    return bool((steps * heights > 2 * _NEGLIGIBLE * precision * extent)[steps < deviation].any())


def _cumulants(cells: Defaults, cell: Integers, moments: list[Floats], tolerance: float) -> Floats:
    """The table of `Pool`. Its variance is NaN in the years for which it cannot be interpolated."""
    first, second, third, fourth = moments
    # Each column of the table is a polynomial in the PD. These are its terms, from the first power up.
    squared = first * first
    polynomials = (
        (first,),
        (second, -squared),
        (third, -3 * first * second, 2 * first * squared),
        (fourth, -4 * first * third - 3 * second**2, 12 * squared * second, -6 * squared**2),
        (fourth, -(second**2)),
    )
    terms = np.zeros((4, len(polynomials), len(cells.level)))
    for column, polynomial in enumerate(polynomials):
        terms[: len(polynomial), column] = [sums(cell, term) for term in polynomial]
    table = np.zeros((len(cells.matrix), len(POOL_YEARS), len(polynomials)))
    factors = cells.factor.from_normal(POOL_YEARS)
    for sector, rows in _by_sector(cells):
        power = pd = _pds(cells, rows, factors)
        for of_power in terms[:, :, rows]:
            table[sector] += np.einsum("cy,kc->ky", power, of_power).T
            power = power * pd
    means = table[..., MEAN].sum(axis=0)
    errors = 3 / 128 * np.abs(np.diff(table[..., MEAN], 4)).sum(axis=0)
    allowed = tolerance * np.maximum(means, np.interp(0, POOL_YEARS, means))
    table[:, np.pad(errors, 2, constant_values=np.inf) > allowed, VARIANCE] = np.nan
    return table


def _by_sector(cells: Defaults) -> list[tuple[int, slice]]:
    edges = np.searchsorted(cells.sector, np.arange(len(cells.matrix) + 1))
    return [(sector, slice(start, end)) for sector, (start, end) in enumerate(pairwise(edges)) if start < end]


def _pds(cells: Defaults, rows: slice, factors: Floats) -> Floats:
    return cells.pd_of(cells.level[rows, None] + cells.slope[rows, None] * factors)
