"""The estimators' compiled loops. Numba is slow to load, so this is imported only where a loop is run.

Arrays are contiguous and of floats, so that each loop is compiled once. Each fills its last arguments, and
one that searches returns whether it converged.
"""

from math import exp, factorial, inf, log, pi, sqrt
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.compiling import compiled

# The normal distribution is read from tables of its Taylor series, at so many points to a unit.
_FINE, _FAR = 128, 37.0
_POINTS = np.arange(-_FAR * _FINE, _FAR * _FINE + 1) / _FINE
# The integrand of the likelihood is followed until its log has fallen this far.
_DROP = 22
_SIDE_NODES, _SIDE_WEIGHTS = np.polynomial.legendre.leggauss(14)
_SIDE_NODES, _SIDE_WEIGHTS = (_SIDE_NODES + 1) / 2, _SIDE_WEIGHTS / 2
_EXP_SERIES = np.array([1 / factorial(power) for power in range(10, 0, -1)])
_LOG_SERIES = -2 / np.arange(19, 0, -2)
# After so many steps Newton's method gives way to bisection, which needs 30 more at most.
_NEWTON_STEPS = 30
# From this variance on, a binomial quantile is taken from its expansion.
_MANY = 10


def _log_cdf_series(x: Floats) -> Floats:
    value = log_ndtr(x)
    first = np.exp(-(x * x + np.log(2 * np.pi)) / 2 - value)
    second = -first * (x + first)
    third = -second * (x + 2 * first) - first
    fourth = -third * (x + 2 * first) - 2 * second * (1 + second)
    third[[0, -1]] = fourth[[0, -1]] = 0  # so that it goes on as a parabola beyond the table
    return np.column_stack([value, first, second / 2, third / 6, fourth / 24])


# Nodes between 0 and 1 and their weights. The last is 1 itself, with none, which makes up four sets of four.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(15)
PAIR_RULE = np.array([np.append((_NODES + 1) / 2, 1), np.append(_WEIGHTS / 2, 0)])
LOG_CDF = _log_cdf_series(_POINTS)
CDF = np.column_stack([ndtr(_POINTS), np.exp(-(_POINTS**2) / 2) / np.sqrt(2 * np.pi)])


# No loop allocates, so none needs Numba's reference counts, which are slow to compile.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "_nrt": False, "no_cfunc_wrapper": True}
_loop, _step = compiled(**_OPTIONS), compiled(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)


@_step
def _held(value: float, low: float, high: float) -> float:
    return high if value > high else value if value > low else low


@_step
def _exp(x: float) -> float:
    """To 12 digits down to −300. It has no table or branch, so the processor takes several values at once."""
    x, less_one = (x if x > -700.0 else -700.0) / 1024, 0.0
    for term in range(len(_EXP_SERIES)):
        less_one = (less_one + _EXP_SERIES[term]) * x
    value = 1 + less_one
    for _ in range(10):
        value *= value
    return value


@_step
def _binomial(table: Floats, defaults: float, survivors: float, probit: float) -> tuple[float, float, float]:
    """The log probability of the counts, its derivative in the probit, and less its second derivative."""
    up = np.uint32((_held(probit, -_FAR, _FAR) + _FAR) * _FINE + 0.5)
    down, x = np.uint32(2 * _FAR * _FINE - up), probit + _FAR - up / _FINE
    a = defaults * table[up, 0] + survivors * table[down, 0]
    b = defaults * table[up, 1] - survivors * table[down, 1]
    c = defaults * table[up, 2] + survivors * table[down, 2]
    d = defaults * table[up, 3] - survivors * table[down, 3]
    e = defaults * table[up, 4] + survivors * table[down, 4]
    value = a + x * (b + x * (c + x * (d + x * e)))
    return value, b + x * (2 * c + x * (3 * d + x * 4 * e)), -2 * c - x * (6 * d + x * 12 * e)


def room_for(classes: int) -> Floats:
    """For each node: its place, its log height and its mass, and each class's two derivatives."""
    return np.empty((3 + 2 * classes, 2 * len(_SIDE_NODES)))


@_loop
def integrate(
    table: Floats,
    defaults: Floats,
    survivors: Floats,
    levels: Floats,
    deviations: Floats,
    wanted: Integers,
    most_steps: int,
    modes: Floats,
    logs: Floats,
    slopes: Floats,
    bends: Floats,
    room: Floats,
) -> bool:
    """For each `wanted` fit and period: the mode and the log integral over the factor, and the mean
    derivatives of each class's term. `table` is LOG_CDF, `modes` start as guesses, and `room` is `room_for`.

    With large cohorts the integrand is a spike, and with no defaults it has a cliff on one side. It is always
    log-concave, so the nodes are laid from its mode to where it has died away, on each side separately.
    """
    periods, classes, nodes = defaults.shape[1], defaults.shape[2], room.shape[1]
    places, heights, masses = room[0], room[1], room[2]
    for fit in wanted:
        deviation = deviations[fit]
        for t in range(periods):
            mode, peak, width = modes[fit, t], 0.0, 0.0
            for side in (0.0, -1.0, 1.0):  # the mode first
                reach = side * width * sqrt(2 * _DROP)
                for _ in range(most_steps):
                    z = mode + reach
                    value, slope, bend = -z * z / 2, -z, 1.0
                    for k in range(classes):
                        probit = levels[fit, k] + deviation * z
                        own = _binomial(table, defaults[fit, t, k], survivors[fit, t, k], probit)
                        value += own[0]
                        slope += deviation * own[1]
                        bend += deviation * deviation * own[2]
                    if side == 0:
                        peak, width = value, 1 / sqrt(bend)
                        if abs(slope * width) < 0.2:
                            break
                        mode += slope / bend
                    else:
                        drop = _held(peak - value, 1e-9, inf)
                        if 0.8 * _DROP < drop < 1.5 * _DROP:
                            break
                        # Newton's step on the root of the drop, which is exact for a bell.
                        change = 2 * (sqrt(_DROP * drop) - drop) / _held(-slope * reach, 1e-9, inf)
                        reach *= _held(1 + change, 0.3, 3.0)
                else:
                    return False
                if side != 0:
                    first = len(_SIDE_NODES) * (side > 0)
                    for node in range(len(_SIDE_NODES)):
                        places[first + node] = z = mode + reach * _SIDE_NODES[node]
                        heights[first + node] = -z * z / 2 - peak
                        masses[first + node] = abs(reach) * _SIDE_WEIGHTS[node]
            for k in range(classes):
                failed, survived, level = defaults[fit, t, k], survivors[fit, t, k], levels[fit, k]
                for node in range(nodes):
                    own = _binomial(table, failed, survived, level + deviation * places[node])
                    heights[node] += own[0]
                    room[3 + k, node], room[3 + classes + k, node] = own[1], own[2]
            for node in range(nodes):
                masses[node] *= _exp(heights[node])
            area = 0.0
            for k in range(classes):
                area = slope = bend = 0.0
                for node in range(nodes):
                    area += masses[node]
                    slope += masses[node] * room[3 + k, node]
                    bend += masses[node] * room[3 + classes + k, node]
                slopes[fit, t, k], bends[fit, t, k] = slope / area, bend / area
            modes[fit, t], logs[fit, t] = mode, peak + log(area)
    return True


@_loop
def pool(
    table: Floats, pd: float, probit: float, shocks: Floats, weights: Floats, most_steps: int, rates: Floats
) -> bool:
    """Each row of `shocks` as default rates, shifted until their weighted mean is within 0.1% of `pd`.

    `table` is CDF, and `probit` is that of `pd`.
    """
    for row in range(len(shocks)):
        mean = square = 0.0
        for t in range(len(weights)):
            mean += weights[t] * shocks[row, t]
            square += weights[t] * shocks[row, t] * shocks[row, t]
        shift, low, high = probit * sqrt(1 + square - mean * mean) - mean, -100.0, 100.0
        for step in range(most_steps):
            pooled = slope = 0.0
            for t in range(len(weights)):
                z = _held(shocks[row, t] + shift, -_FAR, _FAR)
                near = np.uint32((z + _FAR) * _FINE + 0.5)
                x = z + _FAR - near / _FINE
                rates[row, t] = rate = table[near, 0] + table[near, 1] * x * (1 - z * x / 2)
                pooled += weights[t] * rate
                slope += weights[t] * table[near, 1]
            if abs(pooled - pd) < 0.001 * pd:
                break
            low, high = (shift, high) if pooled < pd else (low, shift)
            shift += log(pd / pooled) * pooled / slope  # Newton's step on the log
            if step >= _NEWTON_STEPS or not low < shift < high:
                shift = (low + high) / 2
        else:
            return False
    return True


@_loop
def binomial_quantiles(
    obligors: Floats, rates: Floats, normals: Floats, uniforms: Floats, defaults: Floats
) -> None:
    """The defaults at each percentile, which is given both as a uniform and as a standard normal value.

    Few defaults are counted up exactly. Many come from the Cornish-Fisher expansion, to its third term.
    """
    for row in range(len(rates)):
        for t in range(len(obligors)):  # the chance of none, by the series of log(1 − p), to 9 digits
            p = rates[row, t] if rates[row, t] <= 0.5 else 1 - rates[row, t]
            x, series = p / (2 - p), 0.0
            for term in range(len(_LOG_SERIES)):
                series = series * x * x + _LOG_SERIES[term]
            defaults[row, t] = _exp(obligors[t] * x * series)
        for t in range(len(obligors)):
            n, p, z, u = obligors[t], rates[row, t], normals[row, t], uniforms[row, t]
            is_mirrored = p > 0.5
            if is_mirrored:
                p, z, u = 1 - p, -z, 1 - u
            q, count = 1 - p, 0.0
            if n * p * q >= _MANY:
                deviation = sqrt(n * p * q)
                count = n * p + deviation * z + (2 + 2 * p + (q - p) * z * z) / 6
                count += z * (14 * p * q - 2 - (1 + 2 * p * q) * z * z) / (72 * deviation)
                count = float(int(_held(count, 0.0, n)))
            else:
                chance, odds = defaults[row, t], p / q
                while u > chance > 0 and count < n:
                    u -= chance
                    chance *= odds * (n - count) / (count + 1)
                    count += 1
            defaults[row, t] = n - count if is_mirrored else count


@compiled(**_OPTIONS | {"fastmath": {"contract", "reassoc"}})
def solve_pairs(
    rule: Floats, a: Floats, b: Floats, apart: Floats, both: Floats, most_steps: int, found: Floats
) -> bool:
    """The correlations at which two standard normal values are below `a` and `b` with the probability `both`.
    It would be `apart` if they were independent. One that does not converge is NaN. `rule` is PAIR_RULE.

    This is Halley's method on the log of the joint probability, which is nearly linear in the correlation.
    The unknown is t = tan(asin(ρ) / 2), in which the bivariate normal's integrand is smooth and cheap.
    """
    for pair in range(len(found)):
        squares, product, wanted = (a[pair] * a[pair] + b[pair] * b[pair]) / 2, a[pair] * b[pair], both[pair]
        guess = log(wanted / apart[pair]) * apart[pair] * 2 * pi * exp(_held(squares, 0.0, 600.0))
        guess = _held(guess, -0.8, 0.8)
        t = guess / (1 + sqrt(1 - guess * guess))
        low, high = (0.0, 1.0) if wanted > apart[pair] else (-1.0, 0.0)
        for step in range(most_steps):
            reached, density = apart[pair], 0.0
            for node in range(rule.shape[1]):
                at = t * rule[0, node]
                plus, minus = 1 + at * at, 1 - at * at
                density = _exp((2 * at * product - squares * plus) * plus / (minus * minus)) / (pi * plus)
                reached += rule[1, node] * density * t
            low, high = (t, high) if reached < wanted else (low, t)
            plus, minus = 1 + t * t, 1 - t * t
            rise = 2 * product * (1 + t * t * (6 + t * t)) - 8 * squares * t * plus
            bend = rise / (minus * minus * minus) - 2 * t / plus - density / reached
            change = log(wanted / reached) * reached / density
            change /= _held(1 + change * bend / 2, 0.5, 2.0)
            if low <= t + change <= high and abs(t + change) < 1 and step < _NEWTON_STEPS:
                t += change
                if abs(change) * (1 + abs(bend)) <= 5e-4:  # which leaves an error of about its cube
                    break
            else:
                t = (low + high) / 2
                if high - low <= 1e-9:
                    break
        else:
            found[pair] = np.nan
            return False
        found[pair] = 2 * t / (1 + t * t)
    return True
