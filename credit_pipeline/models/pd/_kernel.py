"""The compiled loops of the PD models. Numba is slow to import, so import this module where it is used.

Each loop writes into arrays that it is given, and takes them in one form, so that it is compiled once.
"""

import numpy as np
from numpy.typing import NDArray

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.compiling import KERNEL, compiled

Bytes = NDArray[np.uint8]
Singles = NDArray[np.float32]
Pairs = NDArray[np.complex128]  # a gradient and its hessian, which are added in one step

#: The columns of a growing tree's `nodes`.
WEIGHT, LEAST, MOST, GAIN, HESSIAN = range(5)


@compiled(**KERNEL)
def interpolate(
    values: Floats, points: Floats, heights: Floats, slopes: Floats, below: NDArray[np.uint32], found: Floats
) -> None:
    """`below` starts at 0, and ends at the last point that is not above each value."""
    # Every value takes each step of the bisection together, with no branch for the processor to guess.
    span = len(points)
    while span > 1:
        half = np.uint32(span // 2)
        for place in range(len(values)):
            below[place] += half * np.uint32(points[below[place] + half] <= values[place])
        span -= span // 2
    first, last = points[0], points[-1]
    for place in range(len(values)):
        value, own = values[place], below[place]
        inside = first if value < first else last if value > last else value
        found[place] = slopes[own] * (inside - points[own]) + heights[own]


@compiled(**KERNEL, fastmath={"reassoc", "contract"})
def probit_sums(
    design: Floats, scores: Floats, outcomes: Floats, hazards: Floats, step: float, work: Floats, sums: Floats
) -> None:
    """Add the lower half of the information matrix to `sums`, and the gradient to its last row.

    `hazards` is the normal density over its upper tail, at steps on both sides of 0. `work` has three rows,
    as long as the chunk of statements that is taken at a time.
    """
    middle, inputs = (len(hazards) - 1) // 2, len(design)
    for chunk in range((len(scores) + work.shape[1] - 1) // work.shape[1]):
        start = np.uint64(chunk * work.shape[1])
        size = np.uint64(min(work.shape[1], len(scores) - chunk * work.shape[1]))
        for row in range(size):
            at = scores[start + row] / step + middle
            at = 0.0 if not at > 0 else 2 * middle - 1e-9 if at >= 2 * middle else at
            below = int(at)
            mirror, part = 2 * middle - below, at - below
            survived = hazards[below] + part * (hazards[below + 1] - hazards[below])
            failed = hazards[mirror] + part * (hazards[mirror - 1] - hazards[mirror])
            work[0, row] = outcomes[start + row] * (failed + survived) - survived
            work[1, row] = failed * survived
        for own in range(inputs):
            total = 0.0
            for row in range(size):
                total += work[0, row] * design[own, start + row]
                work[2, row] = work[1, row] * design[own, start + row]
            sums[inputs, own] += total
            for other in range(own + 1):
                total = 0.0
                for row in range(size):
                    total += work[2, row] * design[other, start + row]
                sums[own, other] += total


@compiled(**KERNEL)
def tally_bins(
    bins: Bytes,
    drawn: Integers,
    node_of: Bytes,
    candidates: Bytes,
    pd: Singles,
    outcomes: Floats,
    sums: Pairs,
) -> None:
    """Add each drawn statement's gradient and hessian to its bin in each candidate ratio of its node."""
    for each in range(len(drawn)):
        row = np.uint64(drawn[each])
        node, both = node_of[row], complex(pd[row] - outcomes[row], pd[row] * (1.0 - pd[row]))
        for candidate in range(np.uint64(candidates.shape[1])):
            sums[node, candidate, bins[row, candidates[node, candidate]]] += both


@compiled(**KERNEL)
def split_level(
    level: int,
    sums: Pairs,
    candidates: Bytes,
    signs: Floats,
    ridge: float,
    least_hessian: float,
    nodes: Floats,
    splits: Bytes,
    bins: Bytes,
    node_of: Bytes,
) -> None:
    """Give each node of a level its best split, a ratio and the last bin to go left, and pass the rows on.

    A node with no split keeps the one that it came with, which sends every row left.
    """
    for node in range((1 << level) - 1, (2 << level) - 1):
        gradient = hessian = 0.0
        for own in range(sums.shape[2]):
            gradient += sums[node, 0, own].real
            hessian += sums[node, 0, own].imag
        if node == 0:
            nodes[0, WEIGHT] = -gradient / (hessian + ridge)
        weight, least, most = nodes[node, WEIGHT], nodes[node, LEAST], nodes[node, MOST]
        unsplit = weight * (2 * gradient + (hessian + ridge) * weight)
        best, sign, left, right, left_hessian = 1e-6, 0.0, weight, weight, hessian
        is_open = node == 0 or nodes[(node - 1) >> 1, GAIN] > 0
        for candidate in range(candidates.shape[1] if is_open else 0):
            ratio, g, h = candidates[node, candidate], 0.0, 0.0
            for own in range(sums.shape[2]):
                g += sums[node, candidate, own].real
                h += sums[node, candidate, own].imag
                if h < least_hessian or hessian - h < least_hessian:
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
    for row in range(len(node_of)):
        parent = node_of[row]
        node_of[row] = 2 * parent + 1 + (bins[row, splits[parent, 0]] > splits[parent, 1])


@compiled(**KERNEL)
def add_leaves(columns: Singles, ratios: Bytes, values: Singles, work: Singles, margins: Singles) -> None:
    """Add each tree's leaf to the margins. `work` has a row for each node, and a column for each margin.

    From the leaves up, a node takes the value of the child that the statement would go to. That makes every
    test, with no branch, so the processor takes many statements at once.
    """
    for tree in range(len(values)):
        for node in range(6, -1, -1):
            ratio, cut, child = ratios[tree, node], values[tree, node], 2 * node + 1
            if node >= 3:
                left, right = values[tree, child], values[tree, child + 1]
                for row in range(len(margins)):
                    work[node, row] = left if columns[ratio, row] < cut else right
            else:
                for row in range(len(margins)):
                    left, right = work[child, row], work[child + 1, row]
                    work[node, row] = left if columns[ratio, row] < cut else right
        for row in range(len(margins)):
            margins[row] += work[0, row]
