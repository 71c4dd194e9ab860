"""The compiled loop of the simulation. Its work follows the number of defaults, not of borrowers.

Within a bucket it jumps from one candidate default to the next by geometric gaps, at the bucket's highest
conditional PD, and keeps each candidate with the ratio of its own PD to that. A scenario has its own random
stream, so it comes out the same on any thread and can be replayed. The buckets of the pool come last, and
are passed over in a scenario that draws the pool's loss as one sum.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from credit_pipeline.models.arrays import Flags, Floats, Integers
from credit_pipeline.models.compiling import IN_KERNEL, KERNEL, compiled

_PER_UNIT, _REACH = 128, 9
#: The standard normal values at which functions are tabulated.
GRID = np.arange(-_REACH * _PER_UNIT, _REACH * _PER_UNIT + 2) / _PER_UNIT
_LAST = len(GRID) - 2.0
# Less the mean error of interpolating, which leaves a PD within a ten-thousandth of itself, and unbiased.
_CDF = ndtr(GRID) + GRID * np.exp(-(GRID**2) / 2) / np.sqrt(2 * np.pi) / (12 * _PER_UNIT**2)
_CDF[0] = 0
_CERTAIN = 1 - 1e-16
_HAZARD = -np.log1p(-np.minimum(_CDF, _CERTAIN))
#: The standard normal values at which a pool's loss is tabulated.
POOL_YEARS = np.arange(-33, 52) / 6
_POOL_START, _POOL_STEP, _POOL_LAST = float(POOL_YEARS[0]), 1 / 6, len(POOL_YEARS) - 3.0
_FURTHEST_SHIFT = 4.0
_PER_24_BITS, _PER_32_BITS, _PER_52_BITS = 2.0**-24, 2.0**-32, 2.0**-52
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _ziggurat() -> Floats:
    """The widths of 256 layers of equal area under exp(−x) (Marsaglia and Tsang, 2000)."""
    base = 7.69711747013104972
    area, widths = (base + 1) * math.exp(-base), [base + 1, base]
    while len(widths) < 256:
        widths.append(-math.log(area / widths[-1] + math.exp(-widths[-1])))
    return np.array([*widths, 0])


_LAYERS = _ziggurat()


# The columns of the tables below. Numba compiles these in as constants.
_LEVEL, _SLOPE, LOSS = range(3)  # Model.borrowers
ALPHA, BETA = range(2)  # Model.lgd_shapes
_FACTOR, _TOP_SCORE, _LEAST_SLOPE, _GREATEST_SLOPE = range(4)  # Model.bounds
_LOG_ODDS_RATIO, _ODDS_GROWTH = range(2)  # the tilts
_FIRST, _END = range(2)  # MixtureComponents.spans
LEADING, OTHERS = range(2)  # a direction: the leading variable, and where the other factors start
_ALONG_DOWNTURN, _ALONG_SECTOR, _HALF_SQUARE = range(3)  # ForcedDefaults.shifts
_NEAR_VAR, _IN_TAIL = range(2)  # Replay.sums
MEAN, VARIANCE, THIRD, FOURTH, LUMPS = range(5)  # Pool.cumulants
_SIZE, _CHANCE, _CANDIDATES = range(3)  # Workspace.draws
_AMOUNT, _OWN_FACTOR = range(2)  # Workspace.lost
_BOOK_LOSS, _LOG_TILT_RATIO, _MIXTURE_RATIO = range(3)  # the outcomes


class Pool(NamedTuple):
    """The many small borrowers whose loss is drawn as one sum, in a year in which enough of them default."""

    #: By sector and by each of POOL_YEARS: the loss's first four cumulants, and the variance of the sum of
    #: the squared losses. The variance squared over that last is the effective number of defaults.
    cumulants: Floats
    fewest: float  # effective defaults that will do
    least_variance: float  # that will do, which is several times the square of any one loss
    tilt: float  # for each unit of loss


NO_POOL = Pool(np.empty((0, 0, 5)), 0.0, 0.0, 0.0)


class Model(NamedTuple):
    """Borrowers are in the order of their buckets. A score is `level + slope × the sector's factor`."""

    borrowers: Floats  # level, slope, and the mean loss on default
    lgd_shapes: Floats  # the two shapes of each one's beta LGD, or 0 for a fixed one. Empty if all are fixed.
    starts: Integers  # each bucket's first borrower, and then the number of borrowers
    sectors: Integers  # of each bucket
    bounds: Floats  # of each bucket: a factor, the highest score there, and the least and greatest slope
    tilts: Floats  # of each bucket: the log of what a tilt multiplies its odds by, and that factor less 1
    leading: Floats  # each sector's loading on the normal variable that the caller draws
    others: Floats  # and on each of those that are drawn here
    widths: Floats  # the deviation of each of those in a tilted scenario
    factor: Floats  # the factor's value at each point of GRID
    probit: bool  # whether the PD is Φ of the score, or the score itself
    seed: np.uint64
    named: int  # how many buckets, from the first, are always drawn borrower by borrower
    pool: Pool  # of the others


_NONE = np.empty(0, np.int64)
#: How a large exposure's scenarios are shared among a mild year, a likely one and its sector's collapse.
VARIANT_SHARES = (0.25, 0.55, 0.2)


class ForcedDefaults(NamedTuple):
    """Components of the mixture that each force the default of one large exposure.

    Each such borrower has three variants. All the borrowers' first variants come before the second ones.
    """

    places: Integers  # each borrower's first variant, or -1. Empty if no default is forced.
    rows: Integers  # of each component's borrower
    sectors: Integers  # of that borrower
    shares: Floats  # of all scenarios
    leading: Floats  # each component's shift of the leading variable
    shifts: Floats  # how far it goes along the downturn and along its sector, and half its squared length
    downturn: Floats  # a direction of the leading variable, and then of the others


NONE_FORCED = ForcedDefaults(_NONE, _NONE, _NONE, np.empty(0), np.empty(0), np.empty((0, 3)), np.empty(0))


class MixtureComponents(NamedTuple):
    """Shifts of the factors, each of which some scenarios take in place of the main component's."""

    shifts: Floats  # of the leading variable, and then of the others
    shares: Floats  # of all scenarios
    spans: Integers  # the first bucket in which each also tilts the odds of default, and one past the last
    tilts: Floats  # by component and by each of those buckets, as in the model
    forced: ForcedDefaults = NONE_FORCED  # whose components are numbered after the shifts


MAIN_ONLY = MixtureComponents(np.empty((0, 1)), np.empty(0), np.empty((0, 2), np.int64), np.empty((0, 0, 2)))


class Replay(NamedTuple):
    """What is needed to share out VaR and the shortfall. Sums are by borrower, and are added to."""

    weights: Floats  # of each scenario
    losses: Floats  # that each came to
    var: float
    bandwidth: float  # how near to VaR a loss must be to count as at it
    atom_share: float  # of the losses that equal VaR, how much is in the tail
    largest_smoothed: float
    far: float  # a loss above which no share depends on who defaulted
    lgd_ratios: Floats  # quantiles of an LGD over its mean, by class. Empty if all LGDs are fixed.
    lgd_classes: Integers  # of each borrower
    lgd_quantiles: Integers  # the one that each scenario takes
    sums: Floats  # near VaR, and in the tail


NO_REPLAY = Replay(
    np.empty(0), np.empty(0), 0.0, 0.0, 0.0, 0.0, 0.0, np.empty((0, 0)), _NONE, _NONE, np.empty((0, 2))
)


class Workspace(NamedTuple):
    """All that `simulate` writes to, but for a replay's sums."""

    #: Each scenario's loss, the log of the tilt's likelihood ratio, and the likelihood ratio of the other
    #: components, each by its share. After a replay it is not to be read.
    outcomes: Floats
    years: Floats  # each sector's normal variable. A replay keeps every scenario's, and otherwise the last.
    factors: Floats  # and its factor
    normals: Floats  # the variables other than the leading one
    draws: Floats  # each named bucket's size, chance of a candidate, and candidates
    defaulters: Integers  # the rows of a replayed scenario's named borrowers
    lost: Floats  # and their losses and factors

    @classmethod
    def of(cls, model: Model, scenarios: int, *, replaying: bool) -> "Workspace":
        by_sector = scenarios if replaying else 1, len(model.leading)
        room = model.starts[model.named] + 1 if replaying else 0
        return cls(
            np.empty((scenarios, 3)),
            np.empty(by_sector),
            np.empty(by_sector),
            np.empty(len(model.widths)),
            np.empty((model.named, 3)),
            np.empty(room, np.int64),
            np.empty((room, 2)),
        )


@compiled(**IN_KERNEL)
def _bits(state: np.uint64) -> np.uint64:
    """SplitMix64's output. Its state only counts, in steps of _GOLDEN."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@compiled(**IN_KERNEL)
def _uniform(state: np.uint64) -> float:
    return (int(np.int64(_bits(state) >> np.uint64(12))) + 0.5) * _PER_52_BITS


@compiled(**IN_KERNEL)
def _normal(state: np.uint64) -> float:
    return math.sqrt(-2 * math.log(_uniform(state))) * math.cos(2 * math.pi * _uniform(~state))


@compiled(**IN_KERNEL)
def _off_the_ziggurat(layer: np.int64, value: float, state: np.uint64) -> float:
    """The one draw in 50 that falls outside its layer's inner rectangle."""
    fresh = -math.log(_uniform(~state))
    if layer == 0:
        return _LAYERS[1] + fresh
    low, high = math.exp(-_LAYERS[layer]), math.exp(-_LAYERS[layer + 1])
    return value if low + (high - low) * _uniform(_bits(state)) < math.exp(-value) else fresh


@compiled(**IN_KERNEL)
def _gamma(shape: float, state: np.uint64) -> float:
    """The log of a gamma variable (Marsaglia and Tsang), which a small shape would underflow."""
    boost = math.log(_uniform(state)) / shape if shape < 1 else 0.0
    d = shape + (2 / 3 if shape < 1 else -1 / 3)
    while True:
        state += _GOLDEN + _GOLDEN
        normal = _normal(state)
        root = 1 + normal / math.sqrt(9 * d)
        cube, chance = root * root * root, _uniform(state - _GOLDEN)
        if cube > 0 and math.log(chance) < normal * normal / 2 + d * (1 - cube + math.log(cube)):
            return math.log(d * cube) + boost


@compiled(**IN_KERNEL)
def _lgd_over_mean(first: float, second: float, state: np.uint64) -> float:
    if first == 0:
        return 1.0
    odds = math.exp(_gamma(second, _bits(state ^ np.uint64(1))) - _gamma(first, _bits(state ^ np.uint64(2))))
    return (first + second) / first / (1 + odds)


@compiled(**IN_KERNEL)
def _within(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high


@compiled(**IN_KERNEL)
def _place(value: float) -> float:
    return _within(value * _PER_UNIT + _REACH * _PER_UNIT, 0.0, _LAST)


@compiled(**IN_KERNEL)
def _pd(score: float, probit: bool) -> float:
    if not probit:
        return _within(score, 0.0, 1.0)
    place = _place(score)
    below = np.uint64(np.int64(place))
    return _CDF[below] + (place - np.int64(place)) * (_CDF[below + np.uint64(1)] - _CDF[below])


@compiled(**IN_KERNEL)
def _shifted_ratio(mixture: MixtureComponents, leading: float, normals: Floats, draws: Floats) -> float:
    """The density of the shifted components at this outcome, each by its share, over the true density."""
    shifts, spans, tilts, ratio = mixture.shifts, mixture.spans, mixture.tilts, 0.0
    for component in range(len(shifts)):
        log_ratio = shifts[component, LEADING] * (leading - shifts[component, LEADING] / 2)
        for bucket in range(spans[component, _FIRST], spans[component, _END]):
            place = bucket - spans[component, _FIRST]
            tilt, growth = tilts[component, place, _LOG_ODDS_RATIO], tilts[component, place, _ODDS_GROWTH]
            scaling = draws[bucket, _SIZE] * math.log1p(draws[bucket, _CHANCE] * growth)
            log_ratio += draws[bucket, _CANDIDATES] * tilt - scaling
        for column in range(len(normals)):
            shift = shifts[component, OTHERS + column]
            log_ratio += shift * (normals[column] - shift / 2)
        ratio += mixture.shares[component] * math.exp(_within(log_ratio, -math.inf, 300.0))
    return ratio


@compiled(**IN_KERNEL)
def _forced_ratio(forced: ForcedDefaults, place: int, pd: float, downturn: float, year: float) -> float:
    """The same for the components that force this default. `year` is its sector's normal variable."""
    shifts, ratio = forced.shifts, 0.0
    for variant in range(place, len(shifts), len(shifts) // len(VARIANT_SHARES)):
        along = shifts[variant, _ALONG_DOWNTURN] * downturn + shifts[variant, _ALONG_SECTOR] * year
        log_ratio = _within(along - shifts[variant, _HALF_SQUARE], -math.inf, 300.0)
        ratio += forced.shares[variant] * math.exp(log_ratio)
    return ratio / _within(pd, 1e-100, math.inf)


@compiled(**IN_KERNEL)
def _pooled_loss(pool: Pool, years: Floats, tilted: bool, state: np.uint64) -> tuple[float, float]:
    """The pool's loss, or NaN if too few would default, and the log of the tilt's likelihood ratio."""
    table, mean, variance, third, fourth, lumps = pool.cumulants, 0.0, 0.0, 0.0, 0.0, 0.0
    for sector in range(len(table)):
        place = _within((years[sector] - _POOL_START) / _POOL_STEP, 1.0, _POOL_LAST)
        node = int(place)
        past = place - node
        # The cubic through four nodes.
        outer, inner = past * (past - 1) / 6, (past + 1) * (past - 2) / 2
        weights = outer * (2 - past), inner * (past - 1), -inner * past, outer * (past + 1)
        for step in range(4):
            weight, at = weights[step], node + step - 1
            mean += weight * table[sector, at, MEAN]
            variance += weight * table[sector, at, VARIANCE]
            third += weight * table[sector, at, THIRD]
            fourth += weight * table[sector, at, FOURTH]
            lumps += weight * table[sector, at, LUMPS]
    if not (variance > pool.least_variance and variance * variance > pool.fewest * lumps):
        return math.nan, 0.0
    deviation = math.sqrt(variance)
    shift = _within(pool.tilt * deviation, 0.0, _FURTHEST_SHIFT)
    normal = _normal(state) + (shift if tilted else 0.0)
    # Cornish and Fisher's expansion.
    skewness, kurtosis, square = third / variance / deviation, fourth / variance / variance, normal * normal
    cubic = normal * (kurtosis * (square - 3) / 24 - skewness * skewness * (2 * square - 5) / 36)
    loss = mean + deviation * (normal + skewness * (square - 1) / 6 + cubic)
    return _within(loss, 0.0, math.inf), shift * (normal - shift / 2)


@compiled(**KERNEL)
def simulate(
    model: Model,
    scenarios: Integers,
    leading: Floats,
    tilted: Flags,
    taken: Integers,
    mixture: MixtureComponents,
    replay: Replay,
    space: Workspace,
) -> None:
    """Draw the defaults of some scenarios.

    Args:
        model: The book, in buckets.
        scenarios: Shape (n,). Each scenario's number, which with the seed fixes its random stream.
        leading: Shape (n,). Its value of the leading variable.
        tilted: Shape (n,). Whether it tilts the odds of default.
        taken: Shape (n,). The component that it is drawn from, or -1 for the main one.
        mixture: The components other than the main one.
        replay: NO_REPLAY, or the sums in which the contributions of those who default are corrected.
        space: For n scenarios. It is left with their outcomes.
    """
    borrowers, shapes, starts, bounds = model.borrowers, model.lgd_shapes, model.starts, model.bounds
    tilts, probit, own_tilts = model.tilts, model.probit, mixture.tilts
    replaying, random_lgd, shifting = len(replay.weights) > 0, len(shapes) > 0, len(mixture.shares) > 0
    outcomes, normals, draws = space.outcomes, space.normals, space.draws
    defaulters, lost, forced, spans = space.defaulters, space.lost, mixture.forced, mixture.spans
    places, forcing = forced.places, len(forced.places) > 0

    for scenario in range(len(scenarios)):
        state = _bits(model.seed + np.uint64(scenarios[scenario]) * _GOLDEN)
        kept = scenario if replaying else 0
        years, factors = space.years[kept], space.factors[kept]
        log_ratio, component = 0.0, taken[scenario]
        variant, forced_row, forced_ratio, downturn = component - len(mixture.shares), -1, 0.0, 0.0
        if variant >= 0:
            component, forced_row = -1, forced.rows[variant]
        first, last = (spans[component, _FIRST], spans[component, _END]) if component >= 0 else (0, 0)
        for column in range(len(normals)):
            width = model.widths[column]
            state += _GOLDEN
            normals[column] = _normal(state) * (width if tilted[scenario] else 1.0)
            if component >= 0:
                normals[column] += mixture.shifts[component, OTHERS + column]
            elif variant >= 0:
                loading = model.others[forced.sectors[variant], column]
                normals[column] += forced.shifts[variant, _ALONG_DOWNTURN] * forced.downturn[OTHERS + column]
                normals[column] += forced.shifts[variant, _ALONG_SECTOR] * loading
            if forcing:
                downturn += forced.downturn[OTHERS + column] * normals[column]
            if width > 1:
                log_ratio += normals[column] * normals[column] * (1 - 1 / width / width) / 2 - math.log(width)
        if forcing:
            downturn += forced.downturn[LEADING] * leading[scenario]
        for sector in range(len(factors)):
            normal = model.leading[sector] * leading[scenario]
            for column in range(len(normals)):
                normal += model.others[sector, column] * normals[column]
            years[sector], place = normal, _place(normal)
            low, high = model.factor[int(place)], model.factor[int(place) + 1]
            factors[sector] = low + (place - int(place)) * (high - low)
        if replaying and replay.losses[scenario] > replay.far:
            continue

        state += _GOLDEN
        loss, pool_ratio = _pooled_loss(model.pool, years, tilted[scenario], state)
        buckets, log_ratio = model.named, log_ratio + pool_ratio
        if math.isnan(loss):
            loss, buckets = 0.0, model.named if replaying else len(bounds)

        # The hazard still to pass before the next candidate. It has no memory, so it carries over buckets.
        state += _GOLDEN
        wait, count = -math.log(_uniform(state)), 0
        for bucket in range(buckets):
            factor = factors[model.sectors[bucket]]
            shift = factor - bounds[bucket, _FACTOR]
            steepest = bounds[bucket, _GREATEST_SLOPE] if shift > 0 else bounds[bucket, _LEAST_SLOPE]
            top = bounds[bucket, _TOP_SCORE] + steepest * shift
            if probit:
                above = int(_place(top)) + 1
                highest, hazard = _CDF[above], _HAZARD[above]
            else:
                highest = _within(top, 1e-30, _CERTAIN)
                hazard = -math.log1p(-highest)
            position, end = starts[bucket], starts[bucket + 1]
            tilt = tilts[bucket, _LOG_ODDS_RATIO]
            if tilt:
                growth = math.log1p(highest * tilts[bucket, _ODDS_GROWTH])
                log_ratio -= growth * (end - position)
                hazard += growth * tilted[scenario]
            if first <= bucket < last:
                hazard += math.log1p(highest * own_tilts[component, bucket - first, _ODDS_GROWTH])
            spacing, candidates = 1 / hazard, 0
            while wait * spacing < end - position:
                position += int(wait * spacing)
                row = np.uint64(position)
                position += 1
                # One draw has 8 bits for a layer, 24 to keep or drop the candidate, and 32 for the wait.
                state += _GOLDEN
                bits = _bits(state)
                layer = bits & np.uint64(255)
                wait = np.int64(bits >> np.uint64(32)) * _PER_32_BITS * _LAYERS[layer]
                if wait >= _LAYERS[layer + np.uint64(1)]:
                    wait = _off_the_ziggurat(np.int64(layer), wait, state)
                chance = (
                    (np.int64((bits >> np.uint64(8)) & np.uint64(0xFFFFFF)) + 0.5) * _PER_24_BITS * highest
                )
                pd = _pd(borrowers[row, _LEVEL] + borrowers[row, _SLOPE] * factor, probit)
                defaults = chance < pd
                if forcing and places[row] >= 0:
                    if position - 1 == forced_row:
                        continue
                    if defaults:
                        year = years[model.sectors[bucket]]
                        forced_ratio += _forced_ratio(forced, places[row], pd, downturn, year)
                amount = borrowers[row, LOSS] * defaults
                if random_lgd and defaults:
                    amount *= _lgd_over_mean(shapes[row, ALPHA], shapes[row, BETA], state)
                if replaying:
                    defaulters[count], lost[count, _AMOUNT], lost[count, _OWN_FACTOR] = row, amount, factor
                    count += defaults
                loss += amount
                log_ratio += tilt
                candidates += 1
            if starts[bucket] <= forced_row < end:  # a candidate that defaults, whatever was drawn for it
                pd = _pd(borrowers[forced_row, _LEVEL] + borrowers[forced_row, _SLOPE] * factor, probit)
                year, amount = years[model.sectors[bucket]], borrowers[forced_row, LOSS]
                forced_ratio += _forced_ratio(forced, places[forced_row], pd, downturn, year)
                if random_lgd:
                    state += _GOLDEN
                    amount *= _lgd_over_mean(shapes[forced_row, ALPHA], shapes[forced_row, BETA], state)
                if replaying:
                    defaulters[count] = forced_row
                    lost[count, _AMOUNT], lost[count, _OWN_FACTOR] = amount, factor
                    count += 1
                loss += amount
                log_ratio += tilt
                candidates += 1
            if shifting and bucket < len(draws):
                draws[bucket, _SIZE], draws[bucket, _CHANCE] = end - starts[bucket], highest
                draws[bucket, _CANDIDATES] = candidates
            wait = _within(wait - (end - position) * hazard, 0.0, math.inf)
        outcomes[scenario, _BOOK_LOSS], outcomes[scenario, _LOG_TILT_RATIO] = loss, log_ratio
        shifted_ratio = _shifted_ratio(mixture, leading[scenario], normals, draws) if shifting else 0.0
        outcomes[scenario, _MIXTURE_RATIO] = forced_ratio + shifted_ratio
        if replaying:
            _correct_defaulters(borrowers, probit, defaulters[:count], lost, scenario, replay)


@compiled(**KERNEL)
def add_contributions(
    borrowers: Floats, sectors: Integers, probit: bool, factors: Floats, replay: Replay
) -> None:
    """Add scenarios to each named borrower's mean loss near VaR and in the tail, as if it survived in them.

    In place of whether a borrower defaulted, this takes its chance of doing so, and the loss that the book
    would then have had. The mean is the same and the noise far less. That needs the scenarios that lie below
    VaR by up to the borrower's own loss, so a loss that is too large for it is left to `_correct_defaulters`.
    A random LGD is taken at the same quantile for every borrower, and at another in each scenario.

    `borrowers` are the model's, `sectors` those of the named ones, and `factors` are by sector and scenario.
    """
    sums, ratios, weights, largest = replay.sums, replay.lgd_ratios, replay.weights, replay.largest_smoothed
    rounding, narrowness = 1e-9 * replay.var, 1 / replay.bandwidth
    for row in range(len(sectors)):
        level, slope, loss = borrowers[row, _LEVEL], borrowers[row, _SLOPE], borrowers[row, LOSS]
        sector, near_var, beyond_var = sectors[row], 0.0, 0.0
        for scenario in range(len(weights)):
            own = (
                loss * ratios[replay.lgd_quantiles[scenario], replay.lgd_classes[row]]
                if len(ratios)
                else loss
            )
            if own <= largest:
                chance = weights[scenario] * _pd(level + slope * factors[sector, scenario], probit)
                excess = replay.losses[scenario] - replay.var + own
                near, in_tail = _memberships(excess, narrowness, rounding, replay.atom_share)
                near_var += chance * near
                beyond_var += chance * in_tail
        sums[row, _NEAR_VAR] += loss * near_var
        sums[row, _IN_TAIL] += loss * beyond_var


@compiled(**IN_KERNEL)
def _correct_defaulters(
    borrowers: Floats, probit: bool, rows: Integers, lost: Floats, scenario: int, replay: Replay
) -> None:
    """Correct `add_contributions` for the borrowers who did default. `lost` has their losses and factors."""
    sums, ratios, classes = replay.sums, replay.lgd_ratios, replay.lgd_classes
    weight, excess = replay.weights[scenario], replay.losses[scenario] - replay.var
    largest, quantile = replay.largest_smoothed, replay.lgd_quantiles[scenario]
    narrowness, rounding, atom_share = 1 / replay.bandwidth, 1e-9 * replay.var, replay.atom_share
    for place in range(len(rows)):
        row, realised, factor = rows[place], lost[place, _AMOUNT], lost[place, _OWN_FACTOR]
        amount = borrowers[row, LOSS]
        own = amount * ratios[quantile, classes[row]] if len(ratios) else amount
        if own <= largest:
            amount *= weight * _pd(borrowers[row, _LEVEL] + borrowers[row, _SLOPE] * factor, probit)
            near, in_tail = _memberships(excess + (own - realised), narrowness, rounding, atom_share)
            near_before, in_tail_before = _memberships(excess + own, narrowness, rounding, atom_share)
            sums[row, _NEAR_VAR] += amount * (near - near_before)
            sums[row, _IN_TAIL] += amount * (in_tail - in_tail_before)
        if realised > largest:
            near, in_tail = _memberships(excess, narrowness, rounding, atom_share)
            sums[row, _NEAR_VAR] += weight * realised * near
            sums[row, _IN_TAIL] += weight * realised * in_tail


@compiled(**IN_KERNEL)
def _memberships(excess: float, narrowness: float, rounding: float, atom_share: float) -> tuple[float, float]:
    """How much a loss that exceeds VaR by so much counts as near it, and as in the tail."""
    in_tail = 1.0 if excess > rounding else atom_share if excess >= -rounding else 0.0
    distance = excess * narrowness
    return _within(1 - distance * distance, 0.0, math.inf), in_tail
