"""The compiled loops of the PD models. Numba is slow to import, so import this module where it is used.

Each loop writes into arrays that it is given, and takes them in one form, so that it is compiled once.
"""

import math

import numpy as np
from numpy.typing import NDArray

from credit_pipeline.models.arrays import Flags, Floats, Integers
from credit_pipeline.models.compiling import IN_KERNEL, KERNEL, compiled

Bytes = NDArray[np.uint8]
Singles = NDArray[np.float32]

#: The columns of a growing tree's `nodes`.
WEIGHT, LEAST, MOST, GAIN, HESSIAN, FACTOR = range(6)
#: And of the statements that are `drawn` for it.
ROW, PAIR, NODE = range(3)
_LOW_HALF = 2**32 - 1


@compiled(**KERNEL)
def interpolate(
    values: Floats, points: Floats, heights: Floats, slopes: Floats, below: NDArray[np.uint32], found: Floats
) -> None:
    """`below` starts at 0, and ends at the last point that is not above each value. `found` may be empty."""
    # Every value takes each step of the bisection together, with no branch for the processor to guess.
    span = len(points)
    while span > 1:
        half = np.uint32(span // 2)
        for place in range(len(values)):
            below[place] += half * np.uint32(points[below[place] + half] <= values[place])
        span -= span // 2
    first, last = points[0], points[-1]
    for place in range(len(found)):
        value, own = values[place], below[place]
        inside = first if value < first else last if value > last else value
        found[place] = slopes[own] * (inside - points[own]) + heights[own]


@compiled(**KERNEL, fastmath={"reassoc", "contract"})
def probit_sums(
    inputs: Floats,
    scores: Floats,
    outcomes: Floats,
    hazards: Floats,
    step: float,
    work: Singles,
    sums: Floats,
) -> None:
    """Add the lower half of the information matrix to `sums`, and the gradient to its last row.

    `hazards` is the normal density over its upper tail, at steps on both sides of 0. `work` is as long as the
    chunk of statements that is taken at a time, and within a chunk single precision does. It has a row for
    the constant and each input, and then those named below.
    """
    middle, width, per_step = (len(hazards) - 1) // 2, len(inputs) + 1, 1 / step
    residual, weight, weighted = width, width + 1, width + 2
    for chunk in range((len(scores) + work.shape[1] - 1) // work.shape[1]):
        start = np.uint64(chunk * work.shape[1])
        size = np.uint64(min(work.shape[1], len(scores) - chunk * work.shape[1]))
        for row in range(size):
            at = scores[start + row] * per_step + middle
            at = 0.0 if not at > 0 else 2 * middle - 1e-9 if at >= 2 * middle else at
            below = np.uint32(at)
            mirror, part = np.uint32(2 * middle - 1 - below), at - below
            survived = hazards[below] + part * (hazards[np.uint32(below + 1)] - hazards[below])
            failed = hazards[mirror] + (1 - part) * (hazards[np.uint32(mirror + 1)] - hazards[mirror])
            work[0, row] = 1
            work[residual, row] = outcomes[start + row] * (failed + survived) - survived
            work[weight, row] = failed * survived
        for own in range(width):
            for row in range(size if own else np.uint64(0)):
                work[own, row] = inputs[own - 1, start + row]
            total = np.float32(0)
            for row in range(size):
                total += work[residual, row] * work[own, row]
                work[weighted, row] = work[weight, row] * work[own, row]
            sums[width, own] += total
            for other in range(own + 1):
                total = np.float32(0)
                for row in range(size):
                    total += work[weighted, row] * work[other, row]
                sums[own, other] += total


@compiled(**KERNEL)
def grow_trees(
    bins: Bytes,
    outcomes: Floats,
    is_drawn: Flags,
    candidates: Bytes,
    signs: Floats,
    learning_rate: float,
    ridge: float,
    least_hessian: float,
    odds: Floats,
    drawn: NDArray[np.uint64],
    tallies: Integers,
    nodes: Floats,
    splits: Bytes,
) -> None:
    """Grow a tree for each row of `is_drawn`, and multiply each statement's `odds` by what its leaf says.

    A split is a ratio and the last bin to go left. A node with none keeps the one that it came with, which
    sends every row left. `drawn` and `tallies`, by node, candidate ratio and bin, are room to work in. A
    gradient and its hessian are held as the two halves of one whole number, and so added in one step.
    """
    unit, width = 2.0**30 / len(odds), np.uint64(candidates.shape[2])
    for tree in range(len(is_drawn)):
        count = 0
        for row in range(len(odds)):
            drawn[count, ROW] = row
            count += is_drawn[tree, row]
        for each in range(count):
            own_odds = odds[drawn[each, ROW]]
            pd = own_odds / (1 + own_odds)
            slope = np.int64((pd - outcomes[drawn[each, ROW]] + 1) * unit + 0.5) - np.int64(unit + 0.5)
            drawn[each, PAIR], drawn[each, NODE] = (slope << 32) + np.int64(pd * (1 - pd) * unit + 0.5), 0
        for level in range(3):
            for each in range(count):
                at, to, pair = drawn[each, ROW], drawn[each, NODE], np.int64(drawn[each, PAIR])
                if level:
                    to += to + np.uint64(1 + (bins[at, splits[tree, to, 0]] > splits[tree, to, 1]))
                    drawn[each, NODE] = to
                for column in range(width):
                    tallies[to, column, bins[at, candidates[tree, to, column]]] += pair
            for node in range((1 << level) - 1, (2 << level) - 1):
                _split(
                    node,
                    tallies[node],
                    unit,
                    candidates[tree, node],
                    signs,
                    ridge,
                    least_hessian,
                    nodes[tree],
                    splits[tree],
                )
        for leaf in range(7, 15):
            nodes[tree, leaf, FACTOR] = math.exp(learning_rate * nodes[tree, leaf, WEIGHT])
        for at in range(np.uint64(len(odds))):
            to = np.uint64(0)
            for _ in range(3):
                to += to + np.uint64(1 + (bins[at, splits[tree, to, 0]] > splits[tree, to, 1]))
            odds[at] *= nodes[tree, to, FACTOR]


@compiled(**IN_KERNEL)
def _split(
    node: int,
    tallies: Integers,
    unit: float,
    candidates: Bytes,
    signs: Floats,
    ridge: float,
    least_hessian: float,
    nodes: Floats,
    splits: Bytes,
) -> None:
    """Give a node its best split, and its children their weights and bounds. It leaves the tallies empty."""
    whole, scale = 0, 1 / unit
    for own in range(tallies.shape[1]):
        whole += tallies[0, own]
    gradient, hessian = (whole >> 32) * scale, (whole & _LOW_HALF) * scale
    if node == 0:
        nodes[0, WEIGHT] = -gradient / (hessian + ridge)
    weight, least, most = nodes[node, WEIGHT], nodes[node, LEAST], nodes[node, MOST]
    unsplit = weight * (2 * gradient + (hessian + ridge) * weight)
    best, sign, left, right, left_hessian = 1e-6, 0.0, weight, weight, hessian
    is_open = node == 0 or nodes[(node - 1) >> 1, GAIN] > 0
    for candidate in range(len(candidates)):
        ratio, so_far = candidates[candidate], 0
        for own in range(tallies.shape[1]):
            so_far += tallies[candidate, own]
            tallies[candidate, own] = 0
            g, h = (so_far >> 32) * scale, (so_far & _LOW_HALF) * scale
            if not is_open or h < least_hessian or hessian - h < least_hessian:
                continue
            low, high = -g / (h + ridge), (g - gradient) / (hessian - h + ridge)
            low = least if low < least else most if low > most else low
            high = least if high < least else most if high > most else high
            loss = low * (2 * g + (h + ridge) * low)
            loss += high * (2 * (gradient - g) + (hessian - h + ridge) * high)
            if unsplit - loss > best and signs[ratio] * (high - low) >= 0:
                best, sign, left, right, left_hessian = unsplit - loss, signs[ratio], low, high, h
                splits[node, 0], splits[node, 1], nodes[node, GAIN] = ratio, own, best
    middle, child = (left + right) / 2, 2 * node + 1
    nodes[node, HESSIAN] = hessian
    nodes[child, WEIGHT], nodes[child, HESSIAN] = left, left_hessian
    nodes[child + 1, WEIGHT], nodes[child + 1, HESSIAN] = right, hessian - left_hessian
    # Nothing below a monotone split may cross the middle of its two weights.
    nodes[child, LEAST] = middle if sign < 0 else least
    nodes[child, MOST] = middle if sign > 0 else most
    nodes[child + 1, LEAST] = middle if sign > 0 else least
    nodes[child + 1, MOST] = middle if sign < 0 else most


@compiled(**KERNEL)
def add_leaves(columns: Singles, ratios: Bytes, values: Singles, margins: Singles) -> None:
    """Add each tree's leaf to the margins. Below, a node is named by the turns that lead to it.

    Every statement takes all seven tests, with no branch, so the processor takes many statements at once.
    """
    for tree in range(len(values)):
        by, at = ratios[tree], values[tree]
        root, left, right, ll, lr, rl, rr = by[0], by[1], by[2], by[3], by[4], by[5], by[6]
        at_root, at_left, at_right, at_ll, at_lr, at_rl, at_rr = (
            at[0],
            at[1],
            at[2],
            at[3],
            at[4],
            at[5],
            at[6],
        )
        lll, llr, lrl, lrr, rll, rlr, rrl, rrr = at[7], at[8], at[9], at[10], at[11], at[12], at[13], at[14]
        for row in range(len(margins)):
            of_ll = lll if columns[ll, row] < at_ll else llr
            of_lr = lrl if columns[lr, row] < at_lr else lrr
            of_rl = rll if columns[rl, row] < at_rl else rlr
            of_rr = rrl if columns[rr, row] < at_rr else rrr
            of_left = of_ll if columns[left, row] < at_left else of_lr
            of_right = of_rl if columns[right, row] < at_right else of_rr
            margins[row] += of_left if columns[root, row] < at_root else of_right
