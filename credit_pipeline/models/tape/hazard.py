"""A yearly hazard with an effect for each input's label, and its fit on counts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from credit_pipeline.models.arrays import Floats, Integers, sums
from credit_pipeline.models.pd.convergence import did_not_converge
from credit_pipeline.models.pd.stored import Stored, rounded
from credit_pipeline.models.tape.counts import Counts
from credit_pipeline.models.tape.inputs import INPUTS, Inputs, Labels, distinct, renumbered

HALF_LIFE = 5  # the years after which a window has half the weight
MOST_CATEGORIES = 60  # the largest of an input. The others count as average.
USUAL_SPREAD = 0.2  # of an input's effects, before the evidence. It has the weight of one effect.
#: The steps of a rising input share a slope of this spread, and their sum strays from it by the second.
SLOPE_SPREAD, BEND_SPREAD = 1.0, 1.2
UNRANKED_SPREAD = 1.0  # of a grade that has no place in the order
_HIGHEST_SCORE = 2.2  # a chance of 99.99%. A PD of 1 would take a performing borrower out of the book.
_LONGEST_STEP, _MOST_STEPS = 1.5, 100
_FAR = 0.2  # a move in any effect after which the second derivatives are worked out again
_SETTLED = 0.02  # a step in any effect, or in the log of a spread, after which a fit stops


class Hazard(Stored):
    """The chance of an event within 12 months is 1 − exp(−exp(score)).

    The score is the level plus the effect of each input's label. An unknown label has the average effect,
    which is 0. The year's effect is added for a current chance, and left out for a long-run one.
    """

    level: float
    effects: dict[str, dict[str, float]]
    spreads: dict[str, float]  # how far each input's effects were found to differ, which sets their shrinkage
    cycle: list[float]  # each year's effect, the latest last

    def effect(self, name: str, labels: Labels) -> Floats:
        return labels.look_up(self.effects.get(name, {}), 0.0)

    def score(self, inputs: Inputs) -> Floats:
        """The long-run score of each row. An input that is not given counts as average."""
        score = np.full(len(next(iter(inputs.values())).codes), self.level)
        for name in self.effects:
            if name in inputs:
                score += self.effect(name, inputs[name])
        return score

    def score_rows(self, counts: Counts, rows: Integers | slice) -> Floats:
        by_profile, by_cell = self.score(counts.profiles), self.score(counts.cells) - self.level
        return by_profile.take(counts.profile[rows]) + by_cell.take(counts.cell[rows])


def chance(score: Floats) -> Floats:
    """Of the event within 12 months."""
    return -np.expm1(-np.exp(np.minimum(score, _HIGHEST_SCORE)))


def fit_hazard(
    counts: Counts,
    at_risk: Floats,
    events: Floats,
    *,
    weight: float = 1,
    rising: Mapping[str, Sequence[str]] | None = None,
    start: Hazard | None = None,
) -> Hazard:
    """Fit a complementary log-log model by penalised likelihood.

    Each input's effects have a normal prior, whose spread is estimated from the same rows (MacKay's update).
    So a small category is shrunk, an input that says nothing fades, and nothing is left to tune. The year's
    effect is a random walk. The level is then set so that, without it, the rows expect the events they had.

    Args:
        counts: The history.
        at_risk: Shape (rows,). How many could have had the event, in each of the first rows of `counts`.
        events: Shape (rows,). How many had it. Some must, and some must not.
        weight: What one count is worth as evidence. It is below 1 where windows overlap.
        rising: For each input whose effect must never fall, its labels from the lowest up.
        start: A fit on some of the same rows, from which to start. That saves steps, and moves no result.

    Source:
        Prentice and Gloeckler (1978) for the model, and MacKay (1992) for the spreads.
    """
    rows = slice(len(at_risk))
    profile, cell, year = counts.profile[rows], counts.cell[rows], counts.year[rows]
    years = np.arange(year[0], year[-1] + 1)
    rows_of_year = np.diff(np.searchsorted(year, years), append=len(year))
    weights = np.repeat(weight * 0.5 ** ((years[-1] - years) / HALF_LIFE), rows_of_year)
    fit = _Fit(counts, profile, cell, weights * at_risk, weights * events, rising or {})
    level, effects, spreads = fit.solve(start)
    by_year = effects.pop("year", {})
    cycle = np.array([by_year.get(str(each), 0.0) for each in years])
    scores = Hazard(level=level, effects=effects, spreads={}, cycle=[]).score_rows(counts, rows)
    shift = shift_to_events(scores, at_risk, events.sum())
    return Hazard(
        level=rounded(level + shift), effects=effects, spreads=spreads, cycle=rounded(cycle - shift)
    )


def shift_to_events(scores: Floats, at_risk: Floats, events: float) -> float:
    """The shift of all scores at which the rows expect so many events."""
    rates = np.exp(scores)
    expected, total = at_risk * rates, at_risk.sum()
    scale = events / expected.sum()  # which is too low, so Newton's steps rise to the answer
    for _ in range(_MOST_STEPS):
        surviving = np.exp(-scale * rates)
        step = (events - total + at_risk @ surviving) / (expected @ surviving)
        scale += step
        if abs(step) < 1e-3 * scale:  # which leaves far less than that
            return float(np.log(scale))
    did_not_converge("the long-run level")
    return float(np.log(scale))


@dataclass(frozen=True)
class _Term:
    """An input in a fit. Its effects are `basis` times its coefficients, and the last is the unknown's."""

    name: str
    names: Sequence[str]
    codes: Integers  # of each profile or cell
    basis: Floats
    precision: Floats | None = None  # of the coefficients' prior, unless its spread is estimated
    steps: int = 0  # how many of the first coefficients cannot be negative

    def coefficients(self, effects: Mapping[str, float]) -> Floats:
        """Those that come near some earlier effects."""
        wanted, last = np.zeros(len(self.names) + 1), 0.0
        for place, name in enumerate(self.names):
            wanted[place] = last = effects.get(name, last if self.name == "year" else 0.0)
        gram = self.basis.T @ self.basis + 1e-6 * np.eye(self.basis.shape[1])
        return np.asarray(np.linalg.solve(gram, self.basis.T @ wanted), float)


def _term(name: str, labels: Labels, held: Floats, ranked: Sequence[str]) -> _Term | None:
    """`held` is the weight of each profile or cell. None if the input does not vary."""
    totals = labels.totals(held)[:-1]
    if len(seen := np.flatnonzero(totals)) < 2:
        return None
    precision, steps = None, 0
    if ranked:
        ranks = {label: rank for rank, label in enumerate(ranked)}
        kept = [labels.names.index(label) for label in ranked]
        kept += [code for code in _largest(totals) if labels.names[code] not in ranks]
        steps = len(ranked) - 1
        basis = np.eye(len(kept))[:, 1:]
        basis[: len(ranked), :steps] = np.tri(len(ranked), steps, -1)
        prior = UNRANKED_SPREAD**2 * np.eye(len(kept) - 1)
        prior[:steps, :steps] = SLOPE_SPREAD**2 + BEND_SPREAD**2 / steps * np.eye(steps)
        precision = np.linalg.inv(prior).astype(float)
    elif name == "year" or INPUTS[name].bands:
        kept = list(range(seen[-1] + 1 if name == "year" else len(totals)))
        basis = (np.array(kept)[:, None] > np.arange(seen[0], seen[-1])).astype(float)
    else:
        basis = np.eye(len(kept := _largest(totals)))
    basis -= np.average(basis, axis=0, weights=totals[kept])
    places = np.full(len(totals) + 1, len(kept))
    places[kept] = np.arange(len(kept))
    names = [labels.names[code] for code in kept]
    return _Term(name, names, places[labels.codes], np.vstack([basis, 0 * basis[0]]), precision, steps)


def _largest(totals: Floats) -> list[int]:
    return sorted(int(code) for code in np.argsort(-totals, kind="stable")[:MOST_CATEGORIES] if totals[code])


class _Fit:
    """Newton's method. A row's rate is its profile's times its cell's, so a step passes over few columns."""

    def __init__(
        self,
        counts: Counts,
        profile: Integers,
        cell: Integers,
        at_risk: Floats,
        events: Floats,
        rising: Mapping[str, Sequence[str]],
    ) -> None:
        self.years = counts.cells["year"].names
        used = np.flatnonzero(at_risk > 0)
        self.profile, profiles = renumbered(profile.take(used), len(counts.profiles["grade"].codes))
        self.cell, cells = renumbered(cell.take(used), len(counts.cells["year"].codes))
        at_risk, events = at_risk.take(used), events.take(used)
        self.survivors, self.hit = at_risk - events, np.flatnonzero(events > 0)
        self.events = events[self.hit]

        def terms(inputs: Inputs, kept: Integers, held: Floats) -> list[_Term]:
            named = (name for name in (*INPUTS, "year") if name in inputs)
            found = (_term(name, inputs[name].take(kept), held, rising.get(name, ())) for name in named)
            return [term for term in found if term]

        level = _Term("level", (), np.zeros(len(cells), np.int64), np.ones((1, 1)), np.full((1, 1), 1e-8))
        self.of_profile = terms(counts.profiles, profiles, sums(self.profile, at_risk))
        of_time = [level, *terms(counts.cells, cells, sums(self.cell, at_risk))]
        self.terms = [*self.of_profile, *of_time]
        ends = np.cumsum([term.basis.shape[1] for term in self.terms])
        self.places = [slice(first, end) for first, end in zip([0, *ends], ends, strict=False)]
        self.size, self.profiles = int(ends[-1]), len(profiles)
        self.time = slice(self.places[len(self.of_profile)].start, self.size)
        self.cell_design = np.hstack([term.basis[term.codes] for term in of_time])
        self.crossings = [
            (group, examples, (place * len(cells)).take(self.profile) + self.cell)
            for group, place, examples in _grouped(self.of_profile, len(self.cell) // (4 * len(cells)))
        ]

    def solve(self, start: Hazard | None) -> tuple[float, dict[str, dict[str, float]], dict[str, float]]:
        """The level, each input's effects and the estimated spreads."""
        coefficients, spreads = self._starting_point(start)
        placed = list(zip(self.terms, self.places, strict=True))
        bounded = np.array([place.start + step for term, place in placed for step in range(term.steps)], int)
        coefficients[bounded] = coefficients[bounded].clip(0)
        moved, prior = np.inf, np.zeros((self.size, self.size))
        estimated = [(term.name, place) for term, place in placed if term.precision is None]
        for term, place in placed:
            if term.precision is not None:
                prior[place, place] = term.precision
        for _ in range(_MOST_STEPS):
            for name, place in estimated:
                np.fill_diagonal(prior[place, place], 1 / spreads[name] ** 2)
            gradient, curvature = self._gradient(coefficients)
            if moved > _FAR:
                information, moved = self._information(curvature), 0.0
            covariance = np.linalg.inv(information + prior).astype(float)
            free = coefficients + covariance @ (gradient - prior @ coefficients)
            step = _not_negative(free, covariance, bounded) - coefficients
            longest = max(np.abs(term.basis @ step[place]).max() for term, place in placed)
            coefficients += step * _LONGEST_STEP / max(longest, _LONGEST_STEP)
            moved += longest
            updated = {
                name: _spread(coefficients[place], covariance.diagonal()[place], spreads[name])
                for name, place in estimated
            }
            changes = (abs(np.log(updated[name] / spreads[name])) for name in spreads)
            if max([longest, *changes]) < _SETTLED and longest * moved < _SETTLED**2:  # which is the error
                break
            spreads = updated
        else:
            did_not_converge("the hazard")
        effects = {
            term.name: dict(zip(term.names, _effects(term, coefficients[place]), strict=False))
            for term, place in placed
            if term.names
        }
        return float(coefficients[self.time.start]), effects, {n: rounded(s) for n, s in spreads.items()}

    def _starting_point(self, start: Hazard | None) -> tuple[Floats, dict[str, float]]:
        coefficients, known = np.zeros(self.size), start.spreads if start else {}
        if start:
            effects = start.effects | {"year": dict(zip(self.years, start.cycle, strict=False))}
            for term, place in zip(self.terms, self.places, strict=True):
                if term.name in effects:
                    coefficients[place] = term.coefficients(effects[term.name])
        expected = (self.survivors * self._rates(coefficients)).sum()
        coefficients[self.time.start] = np.log(self.events.sum() / expected)
        estimated = (term.name for term in self.terms if term.precision is None)
        return coefficients, {name: known.get(name, 2 * USUAL_SPREAD) for name in estimated}

    def _rates(self, coefficients: Floats) -> Floats:
        by_profile = np.zeros(self.profiles)
        for term, place in zip(self.of_profile, self.places, strict=False):
            by_profile += (term.basis @ coefficients[place])[term.codes]
        rates = np.exp(by_profile).take(self.profile)
        rates *= np.exp(self.cell_design @ coefficients[self.time]).take(self.cell)
        return rates

    def _gradient(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """That of the log likelihood, and how sharply the likelihood bends in each row's score."""
        rates = self._rates(coefficients)
        hit = rates[self.hit].clip(1e-300, 500)
        pull = hit / np.expm1(hit)
        rise, bend = self.events * pull, self.events * pull * (hit + pull - 1)
        rates *= self.survivors

        def slopes(groups: Integers, count: int) -> Floats:
            return sums(groups.take(self.hit), rise, count) - sums(groups, rates, count)

        gradient, by_profile = np.zeros(self.size), slopes(self.profile, self.profiles)
        gradient[self.time] = slopes(self.cell, len(self.cell_design)) @ self.cell_design
        for term, place in zip(self.of_profile, self.places, strict=False):
            gradient[place] = sums(term.codes, by_profile, len(term.basis)) @ term.basis
        rates[self.hit] += bend
        return gradient, rates

    def _information(self, curvature: Floats) -> Floats:
        """The second derivatives of the log likelihood, with the sign changed."""
        information = np.zeros((self.size, self.size))
        design, time, cells = self.cell_design, self.time, len(self.cell_design)
        placed = list(zip(self.of_profile, self.places, strict=False))
        by_cell = sums(self.cell, curvature, cells)[None] if not placed else np.zeros(0)
        for group, examples, crossed in self.crossings:
            by_cell = sums(crossed, curvature, len(examples) * cells).reshape(-1, cells)
            totals, by_time = by_cell.sum(axis=1), by_cell @ design
            for term, place in placed[group]:
                own = term.basis[term.codes[examples]].T
                information[place, place] = (own * totals) @ own.T
                information[place, time] = own @ by_time
        information[time, time] = (design.T * by_cell.sum(axis=0)) @ design
        by_profile = sums(self.profile, curvature, self.profiles)
        for (one, rows), (other, columns) in combinations(placed, 2):
            shape = len(one.basis), len(other.basis)
            table = sums(one.codes * shape[1] + other.codes, by_profile, shape[0] * shape[1]).reshape(shape)
            information[rows, columns] = one.basis.T @ table @ other.basis
        return np.triu(information) + np.triu(information, 1).T


def _grouped(terms: Sequence[_Term], most: int) -> Iterator[tuple[slice, Integers, Integers]]:
    """Runs of terms with at most so many mixes of labels, which one pass over the rows can serve.

    With each run comes what `distinct` says of the profiles by its terms.
    """
    first = 0
    for end in range(1, len(terms) + 1):
        if end == len(terms) or math.prod(len(term.basis) for term in terms[first : end + 1]) > most:
            labels = [Labels(term.codes) for term in terms[first:end]]
            yield slice(first, end), *distinct(labels, len(terms[first].codes))
            first = end


def _spread(coefficients: Floats, variances: Floats, spread: float) -> float:
    determined = (1 - variances / spread**2).sum()  # how many the evidence settles, rather than the prior
    return float(np.sqrt(((coefficients**2).sum() + USUAL_SPREAD**2) / (determined + 1)))


def _effects(term: _Term, coefficients: Floats) -> list[float]:
    effects = term.basis @ coefficients
    ranked = slice(term.steps + 1)
    effects[ranked] = np.maximum.accumulate(effects[ranked])  # against the rounding of a step of 0
    return list((effects.round(6) + 0.0).tolist())


def _not_negative(best: Floats, covariance: Floats, bounded: NDArray[Any]) -> Floats:
    """The nearest point at which no bounded coefficient is negative, by Murty's (1974) pivoting."""
    if not (is_held := best[bounded] < 0).any():
        return best
    for _ in range(20 * _MOST_STEPS):
        held, push = bounded[is_held], np.zeros(len(bounded))
        push[is_held] = np.linalg.solve(covariance[np.ix_(held, held)], -best[held])
        point = best + covariance[:, bounded] @ push
        if not (is_wrong := np.where(is_held, push, point[bounded]) < -1e-10).any():
            break
        is_held[is_wrong.argmax()] ^= True
    else:
        did_not_converge("the order of the effects")
    point[bounded] = np.where(is_held, 0, point[bounded].clip(0))
    return point
