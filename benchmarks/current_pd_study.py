"""Ways to allow for the cycle in the tape model's PDs, against the truth on synthetic lenders.

    python benchmarks/current_pd_study.py

Each figure is the mean of |forecast ÷ true expected defaults − 1|, after 3, 7 and 14 years of history.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, ndtri

from credit_pipeline.models.correlation.matching import spread_factor
from credit_pipeline.models.predictive.cycle import current_pds, filtered_states
from credit_pipeline.models.predictive.posterior import History, posterior_of
from credit_pipeline.models.tape.counts import SEGMENT, Window, count_windows
from credit_pipeline.models.tape.hazard import chance
from credit_pipeline.models.tape.inputs import INPUTS, OF_TIME, UNKNOWN, Labels
from credit_pipeline.models.tape.loans import OpenLoans
from credit_pipeline.models.tape.model import fit_default_model

BY_GRADE, BY_AGE = ndtri([0.004, 0.012, 0.03, 0.08]), np.array([-0.45, 0, 0.15, 0.1, 0])
CORRELATION, YEARS, LAST = 0.06, 15, 2020 * 12 + 11
STEADY, FOLLOWING, DRIFTING = BOOKS = ("steady", "grades follow the cycle", "the mix drifts")


def history(book: str, persistence: float, size: int, seed: int) -> Iterator[tuple[Window, float]]:
    """Each year's window, and the defaults to expect in it if the factor of the year before were known."""
    rng, drift = np.random.default_rng(seed), 0.0
    factors = [rng.normal()]
    for _ in range(YEARS):
        factors.append(persistence * factors[-1] + np.sqrt(1 - persistence**2) * rng.normal())
    blank = {
        name: Labels(np.full(size, UNKNOWN), INPUTS[name].bands) for name in INPUTS if name not in OF_TIME
    }
    rho = CORRELATION / 2 if book == FOLLOWING else CORRELATION
    for year in range(YEARS):
        (before, now), month = factors[year : year + 2], LAST - 12 * (YEARS - year)
        drift += 0.15 * rng.normal()
        shift = {STEADY: 0, FOLLOWING: 0.3 * before, DRIFTING: drift}[book]
        grade, age = np.digitize(rng.normal(size=size) + shift, [-0.6, 0.3, 1.1]), rng.integers(5, size=size)
        probit = BY_GRADE[grade] + (0 if book == STEADY else BY_AGE[age])
        defaulted = rng.random(size) < ndtr((probit + np.sqrt(rho) * now) / np.sqrt(1 - rho))
        truth = ndtr((probit + np.sqrt(rho) * persistence * before) / np.sqrt(1 - rho * persistence**2))
        profiles = blank | {SEGMENT: Labels(np.full(size, UNKNOWN)), "grade": Labels(grade, tuple("1234"))}
        granted = month - 12 * age - rng.integers(12, size=size)
        ids = rng.integers(2**63, size=size).astype(np.uint64)
        loans = OpenLoans(month, profiles, np.arange(size), granted, ids, np.ones(size, bool))
        yield Window(month, loans, defaulted, ~defaulted, np.zeros(size, bool)), truth.sum()


def errors(book: str, persistence: float, size: int, seed: int) -> Iterator[list[float]]:
    windows, truths = zip(*history(book, persistence, size, seed), strict=True)
    counts, defaults = count_windows(windows, LAST), np.array([w.defaulted.sum() for w in windows])
    for known in (3, 7, 14):
        if not counts or defaults[:known].sum() < 30:
            continue
        model = fit_default_model(counts, known - YEARS)
        scores = model.default.score(windows[known].loans.inputs)
        cohorts = History.unbroken(defaults[:known], np.full(known, size))
        state = filtered_states(cohorts, posterior_of(cohorts))[-1]
        pds, borrowers = np.unique(chance(scores), return_counts=True)
        moved = current_pds(pds, state, spread=spread_factor(pds, borrowers.astype(float)))[0] @ borrowers
        own = (chance(scores + effect).sum() for effect in (model.effect_ahead(), model.default.cycle[-1], 0))
        yield [abs(forecast / truths[known] - 1) for forecast in (*own, moved)]


def main() -> None:
    print("| persistence | damped | last year whole | long-run | moved like other sources |")
    print("|---|--:|--:|--:|--:|")
    found = {
        persistence: [
            row
            for book in BOOKS
            for lender in range(20)
            for row in errors(book, persistence, (2000, 8000)[lender % 2], lender + int(1000 * persistence))
        ]
        for persistence in (0.1, 0.5, 0.85)
    }
    every = [row for each in found.values() for row in each]
    for name, rows in (*found.items(), ("all", every)):
        print(f"| {name} | {' | '.join(f'{error:.0%}' for error in np.mean(rows, axis=0))} |")


if __name__ == "__main__":
    main()
