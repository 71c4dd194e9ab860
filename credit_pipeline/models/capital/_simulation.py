"""A book's simulated losses, with their standard errors and each borrower's share."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from pandas import DataFrame, Series
from scipy.special import betaincinv, ndtri

from credit_pipeline.core.text import counted
from credit_pipeline.models.arrays import Flags, Floats, Integers, sums
from credit_pipeline.models.capital._buckets import bucket_book
from credit_pipeline.models.capital._defaults import Defaults
from credit_pipeline.models.capital._importance_shift import importance_shift
from credit_pipeline.models.capital._kernel import (
    ALPHA,
    LOSS,
    MAIN_ONLY,
    NO_REPLAY,
    MixtureComponents,
    Model,
    Replay,
    Workspace,
    add_contributions,
    simulate,
)
from credit_pipeline.models.capital._large_exposures import rarest, without_large_exposures
from credit_pipeline.models.capital._mixture_components import find_components
from credit_pipeline.models.capital._pool import PooledBorrowers, find_pool
from credit_pipeline.models.capital._sampling import BATCHES, Scenarios, draw_plainly
from credit_pipeline.models.capital.blocks import Workers, workers_at_hand
from credit_pipeline.models.capital.losses import (
    Distribution,
    Losses,
    Remark,
    below_the_mean,
    level_table,
    scaled_to,
    with_levels,
)
from credit_pipeline.models.capital.simulation_options import MOST_SCENARIOS, PRECISION, SimulationOptions

_USUAL_SCENARIOS, _USUAL_DEFAULTS = 2**17, 10**9  # the second is some ten seconds of one core
_FIRST_SCENARIOS = 32 * BATCHES
# However small its error seems, a run goes on until the tail's probability is known to this share of itself.
_TAIL_ERROR = 0.1
# Borrowers × scenarios that may be spent on smoothing the shares of large borrowers.
_SMOOTHING = 30_000_000
# With a pool, only the named borrowers count, and this many will do.
_SMOOTHING_NAMED = 1_000_000
# As many again may go on a sample of lower scenarios, which stands for at most so many times its number.
_THINNEST = 16
_LGD_QUANTILES = (np.arange(89) + 0.5) / 89
_LGD_STRIDE = 55  # which takes neighbouring scenarios to distant quantiles
# The replay adds up in so many parts whatever the threads, so that its rounding is always the same.
_PARTS = 8
_TOGETHER = 1024  # scenarios of a replay, whose factors are kept
_BLOCK_WORK = 500_000  # the least that is worth handing to a worker, in defaults
_LGD_WORK = 20  # of a default with a random LGD, against one with a fixed LGD
_LOADING_WORK = 0.1  # of a sector's loading on one factor, against the same
# Plain sampling cannot tell its own error from loans of which it expects fewer defaults than this.
_FEW_DEFAULTS = 10
_NORMAL_POINTS = ndtri((np.arange(200) + 0.5) / 200)


@dataclass(frozen=True)
class _Sample:
    drawn: Scenarios
    numbers: Integers  # of the scenarios, in rising order of loss, as are the next two
    probabilities: Floats
    distribution: Distribution

    def _at_var(self, tails: Floats) -> tuple[Integers, Integers]:
        """The first scenario at each VaR, and the first beyond it."""
        losses, var = self.distribution.losses, self.distribution.var(tails)
        return np.searchsorted(losses, var * (1 - 1e-9)), np.searchsorted(losses, var * (1 + 1e-9), "right")

    def atom_share(self, tail: float) -> float:
        """Of the probability of the losses that equal VaR, how much is in the tail."""
        [first], [beyond] = self._at_var(np.array([tail]))
        at_var, above = self.probabilities[first:beyond].sum(), self.probabilities[beyond:].sum()
        return float(np.clip((tail - above) / at_var, 0, 1))

    def _from_on(self, places: Integers, values: Floats) -> Floats:
        """By each of these scenarios and by batch, the sum of its value and all the later ones."""
        edges, own = np.unique(places, return_inverse=True)
        runs = np.repeat(np.arange(len(edges)) * BATCHES, np.diff(edges, append=len(values)))
        batches = self.drawn.batches[self.numbers[edges[0] :]]
        by_run = sums(runs + batches, values[edges[0] :], len(edges) * BATCHES).reshape(-1, BATCHES)
        return by_run[::-1].cumsum(axis=0)[::-1][own]

    def errors(self, tails: Floats) -> tuple[Floats, Floats, Floats]:
        """For each tail, the standard errors of VaR, of the shortfall, and of its probability."""
        losses, (first, beyond) = self.distribution.losses, self._at_var(tails)
        from_var, above = np.split(self._from_on(np.append(first, beyond), self.probabilities), 2)
        at_var, var = from_var - above, losses[first, None]
        atom_shares = np.clip((tails - above.sum(axis=1)) / np.maximum(at_var.sum(axis=1), 1e-300), 0, 1)
        held = above + atom_shares[:, None] * at_var
        excess = self._from_on(beyond, self.probabilities * losses) - var * above
        of_tail, of_excess = (each.std(axis=1, ddof=1) * np.sqrt(BATCHES) for each in (held, excess))
        # How far VaR would move if the tail's probability were off by its error. This holds for atoms too.
        moved = self.distribution.var(np.maximum(tails[:, None] + np.outer(of_tail, _NORMAL_POINTS), 0)) - var
        return np.sqrt(np.mean(moved**2, axis=1)), of_excess / tails, of_tail

    def error_from(self, sizes: Floats, pd: Floats, tail: float) -> float:
        """What such loans add to the shortfall's standard error in plain sampling, seen or not."""
        losses, var = self.distribution.losses, self.distribution.var(np.array(tail))
        # The mean loss beyond each simulated one, which rises one for one below the least of them.
        falling, chances = losses[::-1], self.probabilities[::-1]
        beyond = (chances * falling).cumsum() - chances.cumsum() * falling
        at_var, with_loan = (np.interp(each, losses, beyond[::-1]) for each in (var, var - sizes))
        added = with_loan - at_var + np.maximum(losses[0] + sizes - var, 0)
        return float(np.sqrt((pd * added**2).sum() / len(losses)) / tail)

    def table(self, levels: Floats) -> DataFrame:
        var_error, shortfall_error, _ = self.errors(1 - levels)
        return level_table(
            levels,
            var=self.distribution.var(1 - levels),
            expected_shortfall=self.distribution.expected_shortfall(1 - levels),
            var_standard_error=var_error,
            shortfall_standard_error=shortfall_error,
        )


def simulate_losses(
    book: Defaults,
    expected: Floats,
    *,
    confidence: float,
    options: SimulationOptions,
    levels: Iterable[float] = (),
    may_pool: bool = True,
) -> Losses:
    """Simulate a book's loss, with more scenarios until VaR is as precise as was asked.

    VaR is the least loss whose cumulative probability reaches the level. Standard errors come from the spread
    among 32 independent batches. A borrower's contribution to VaR is its mean loss when the book's is near
    VaR, scaled so that the contributions add up.

    Args:
        book: Each borrower's PD as a function of its sector's factor, and its loss on default.
        expected: Shape (borrowers,). Each one's exact expected loss.
        confidence: The level of VaR, in (0, 1), such as 0.999.
        options: The number of scenarios or the precision to reach, the seed, and how to sample.
        levels: More levels, each in (0, 1), at which to describe the distribution.
        may_pool: Whether the small borrowers' loss may be drawn as one sum.

    Returns:
        The figures by level, the number of scenarios, and a warning if those were too few.

    Source:
        Haddad (2012), §4.1.2, whose eq. 4.13 should say that the contributions sum to VaR. Glasserman and Li
        (2005), "Importance sampling for portfolio credit risk".
    """
    workers, tail = workers_at_hand(options.threads), 1 - confidence
    centred_on = without_large_exposures(book, expected, tail)
    shifted, precision = options.importance_sampling, options.precision or PRECISION
    outline, classes = book.outline()
    centre = outline if centred_on is book else centred_on.outline()[0]
    leading, others, main = importance_shift(centre, confidence)
    # So many scenarios give about this precision.
    aim = 0.25 / np.sqrt(options.scenarios) if options.scenarios else precision
    pooled = find_pool(book, outline, classes, leading, main, aim) if shifted and may_pool else None
    model, order = bucket_book(centred_on, leading, others, main if shifted else None, pooled, options.seed)
    model.borrowers[:, LOSS] = book.loss[order]
    named = centred_on.rows(order[: model.starts[model.named]])
    mixture = find_components(centre, named, model, main, confidence) if shifted else MAIN_ONLY
    defaults = named.pd_along(leading, main.mean)[0].sum() + model.named
    work = defaults * (_LGD_WORK if len(model.lgd_shapes) else 1) + model.others.size * _LOADING_WORK
    usual = int(np.clip(_USUAL_DEFAULTS / work, 2 * _FIRST_SCENARIOS, _USUAL_SCENARIOS))
    most = MOST_SCENARIOS if options.precision else usual
    count = options.scenarios or min(_FIRST_SCENARIOS * (1 if precision > 0.005 else 4), most)
    while True:
        rng = np.random.default_rng(options.seed)
        drawn = main.draw(count, rng, mixture) if shifted else draw_plainly(count, rng)
        sample = _run(model, mixture, drawn, workers, work)
        [error], _, [tail_error] = sample.errors(np.array([tail]))
        var = float(sample.distribution.var(np.array(tail)))
        thinness = tail_error / (_TAIL_ERROR * tail)
        imprecision = max(error / (precision * (var or expected.sum())) if error else 0, thinness)
        if options.scenarios or imprecision <= 1 or count == most:
            break
        count = min(int(count * min(1.3 * imprecision**2, 16) + _FIRST_SCENARIOS) // BATCHES * BATCHES, most)
    warnings: list[str] = []
    if thinness > 3:
        text = (
            f"{count:,} scenarios hardly reach the tail, so VaR and its error are unreliable. Ask for more."
        )
        warnings.append(Remark("too_few_scenarios", text))
    elif imprecision > 1 and (options.precision or error > 0.01 * var) and not options.scenarios:
        text = (
            f"After {count:,} scenarios, VaR's standard error is {error:,.6g}, which is more than was aimed "
            "for."
        )
        warnings.append(Remark("precision_not_reached", text))

    table = sample.table(with_levels(confidence, levels))
    if not shifted and (unseen := rarest(book.loss, expected, _FEW_DEFAULTS / count)).any():
        sizes, pd = book.loss[unseen], expected[unseen] / book.loss[unseen]
        least = Series({level: sample.error_from(sizes, pd, 1 - level) for level in table.index})
        if least[confidence] > table.shortfall_standard_error[confidence] / 2:
            text = (
                f"{count:,} plain scenarios seldom see the default of "
                f"{counted(len(sizes), 'large, safe loan')}, so the shortfall is unreliable. Use importance "
                "sampling, which is the default."
            )
            warnings.append(Remark("large_exposures_unseen", text))
        table["shortfall_standard_error"] = np.maximum(table.shortfall_standard_error, least)

    warnings += below_the_mean(table, confidence, expected)

    def shares() -> tuple[Floats, Floats]:
        if pooled and _bandwidth(sample, tail) < pooled.sizes.max() / 2:
            # Too few losses lie near VaR to tell the pool's sizes apart, as when it is the whole book's loss.
            one_by_one = simulate_losses(
                book, expected, confidence=confidence, options=options, may_pool=False
            )
            near_var, in_tail = one_by_one.shares()
        else:
            means = np.empty((len(order), 2))
            of_named, year_weights = _replay(model, mixture, pooled, sample, tail, workers)
            means[order[: len(of_named)]] = of_named
            if pooled:
                means[pooled.members] = pooled.contributions(year_weights)
            near_var, in_tail = means.T
        return scaled_to(near_var, var), scaled_to(in_tail, table.expected_shortfall[confidence])

    return Losses(confidence, expected, table, shares, count, warnings=tuple(warnings))


class _Block(NamedTuple):
    """Some scenarios, with all that a worker needs to know of them."""

    numbers: Integers
    leading: Floats
    tilted: Flags
    components: Integers

    @classmethod
    def of(cls, drawn: Scenarios, numbers: Integers) -> "_Block":
        return cls(numbers, drawn.leading[numbers], drawn.tilted[numbers], drawn.components[numbers])


def _simulate(model: Model, mixture: MixtureComponents, block: _Block) -> Floats:
    space = Workspace.of(model, len(block.numbers), replaying=False)
    simulate(model, *block, mixture, NO_REPLAY, space)
    return space.outcomes


def _simulate_again(
    model: Model, mixture: MixtureComponents, pooled: PooledBorrowers | None, part: tuple[_Block, Replay]
) -> list[Floats]:
    (block, whole), means, year_weights = part, np.zeros((model.starts[model.named], 2)), np.zeros(1)
    sectors = np.repeat(model.sectors, np.diff(model.starts))[: len(means)]
    for start in range(0, len(block.numbers), _TOGETHER):
        own = slice(start, start + _TOGETHER)
        replay = whole._replace(
            weights=whole.weights[own],
            losses=whole.losses[own],
            lgd_quantiles=whole.lgd_quantiles[own],
            sums=means,
        )
        space = Workspace.of(model, len(replay.weights), replaying=True)
        simulate(model, *_Block._make(each[own] for each in block), mixture, replay, space)
        add_contributions(
            model.borrowers, sectors, model.probit, np.ascontiguousarray(space.factors.T), replay
        )
        if pooled:
            year_weights = year_weights + pooled.year_weights(space.years, replay)
    return [means, year_weights]


def _run(
    model: Model, mixture: MixtureComponents, drawn: Scenarios, workers: Workers, work: float
) -> _Sample:
    """`work` is that of one scenario, in defaults."""
    blocks = min(int(len(drawn.leading) * work / _BLOCK_WORK) + 1, workers.blocks())
    parts = np.array_split(np.arange(len(drawn.leading)), blocks)
    outcomes = workers.map(partial(_simulate, model, mixture), [_Block.of(drawn, own) for own in parts])
    losses, log_ratios, mixture_ratios = np.concatenate(outcomes).T
    order = np.argsort(losses, kind="stable")
    probabilities = drawn.probabilities(log_ratios, mixture_ratios)[order]
    return _Sample(drawn, order, probabilities, Distribution(losses[order], probabilities))


def _bandwidth(sample: _Sample, tail: float) -> float:
    """How far from VaR a loss counts as near it."""
    low, var, high = sample.distribution.var(tail * np.array([1.5, 1, 1 / 1.5]))
    # The nearer side, so that a jump in the distribution does not pull in scenarios that are far from VaR.
    return float(max(min(var - low, high - var), 1e-9 * var, 1e-100))


def _replay(
    model: Model,
    mixture: MixtureComponents,
    pooled: PooledBorrowers | None,
    sample: _Sample,
    tail: float,
    workers: Workers,
) -> list[Floats]:
    """Run the worst scenarios again, for each named borrower's loss near VaR and in the tail.

    Also gives the pool's `year_weights`.
    """
    losses = sample.distribution.losses
    var, bandwidth = sample.distribution.var(np.array(tail)), _bandwidth(sample, tail)
    named = model.starts[model.named]
    ratios, classes = _lgd_ratios(model.lgd_shapes[:named])
    spare = int(max(_SMOOTHING // len(model.borrowers), _SMOOTHING_NAMED // named))
    needed = var - bandwidth - max(bandwidth / 2, pooled.sizes.max() if pooled else 0)
    first = min(int(np.searchsorted(losses, needed)), max(len(losses) - spare, 0))
    places, weights = np.arange(first, len(losses)), sample.probabilities[first:]
    greatest = _greatest_loss(model)
    lowest = max(int(np.searchsorted(losses, var - bandwidth - greatest)), first - _THINNEST * spare)
    if lowest < first:
        lower, held = _thin(sample.probabilities[lowest:first], spare)
        places, weights = np.append(lowest + lower, places), np.append(held, weights)
        first = lowest
    largest = var - bandwidth - losses[first - 1] if first else np.inf
    far = var + bandwidth + greatest if greatest < largest else np.inf
    quantiles = np.arange(len(places)) * _LGD_STRIDE % len(_LGD_QUANTILES)
    atom_share = sample.atom_share(tail)

    band, parts = (float(var), float(bandwidth), atom_share, float(largest), float(far)), []
    for part in range(_PARTS):
        own = np.arange(part, len(places), _PARTS)
        replay = Replay(
            weights[own], losses[places[own]], *band, ratios, classes, quantiles[own], NO_REPLAY.sums
        )
        parts.append((_Block.of(sample.drawn, sample.numbers[places[own]]), replay))
    found = workers.map(partial(_simulate_again, model, mixture, pooled), parts)
    return [reduce(np.add, each) for each in zip(*found, strict=True)]


def _thin(probabilities: Floats, count: int) -> tuple[Integers, Floats]:
    """One scenario from each of `count` runs, picked by its probability, and the whole run's probability.

    The last runs, which are nearest to VaR and matter to the most borrowers, are the shortest.
    """
    size = len(probabilities)
    if size <= count:
        return np.arange(size), probabilities
    steps = np.arange(count, -1, -1)
    edges = size - steps - ((size - count) * (steps / count) ** 2).astype(np.int64)
    cumulative, held = np.append(0, probabilities.cumsum()), np.add.reduceat(probabilities, edges[:-1])
    picked = np.searchsorted(cumulative, cumulative[edges[:-1]] + steps[:-1] * np.sqrt(2) % 1 * held) - 1
    return np.clip(picked, edges[:-1], edges[1:] - 1), held


def _greatest_loss(model: Model) -> float:
    """Of any one borrower, with a random LGD at 100%."""
    losses = model.borrowers[:, LOSS]
    if len(model.lgd_shapes):
        first, second = model.lgd_shapes.T
        losses = losses * (1 + second / np.where(first > 0, first, np.inf))
    return float(losses.max())


def _lgd_ratios(shapes: Floats) -> tuple[Floats, Integers]:
    """Quantiles of LGD over its mean for classes of mean LGD that are 2% wide, and each borrower's class.

    A share counts each LGD by its size, which makes it a beta variable whose first shape is greater by 1.
    """
    if not len(shapes):
        return NO_REPLAY.lgd_ratios, NO_REPLAY.lgd_classes
    random = shapes[:, ALPHA] > 0
    keys = np.where(random, np.round(50 * np.log(np.maximum(shapes[:, ALPHA], 1e-300))), -np.inf)
    _, members, classes = np.unique(keys, return_index=True, return_inverse=True)
    ratios, (first, second) = np.ones((len(_LGD_QUANTILES), len(members))), shapes[members[random[members]]].T
    ratios[:, random[members]] = betaincinv(first + 1, second, _LGD_QUANTILES[:, None]) * (1 + second / first)
    return ratios, classes
