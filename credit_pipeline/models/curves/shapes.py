"""How a yearly PD moves in the years ahead. All loans share a few such shapes.

A score is log(−log(1 − PD)), so adding to it multiplies the default intensity.
"""

from dataclasses import dataclass

import numpy as np
from pandas import factorize

from credit_pipeline.models.arrays import Floats, Integers, sums

#: flat stays at its PD, graded reverts to the book's, and tape loses its grade's effect and its arrears.
#: term has its source's own PDs for five years, and then reverts.
SHAPES = ("flat", "graded", "tape", "term")
FLAT, GRADED, TAPE, TERM = range(len(SHAPES))
YEARS = 30  # later years are as the last of these
TERM_YEARS = 5
HIGHEST_INTENSITY = 25.0  # a PD within 1e-10 of 1, whose logs are still finite


def intensity(chance: Floats) -> Floats:
    """The constant yearly rate of events that gives this chance of one within a year."""
    return -np.log1p(-np.minimum(chance, -np.expm1(-HIGHEST_INTENSITY)))


def log_ratio(chance: Floats, other: Floats | float) -> Floats:
    """The score of one chance less that of another. It is 0 where either is 0, which stays 0."""
    return log_of_ratio(intensity(chance), intensity(np.asarray(other)))


def log_of_ratio(rate: Floats, other: Floats) -> Floats:
    """The same from their intensities."""
    own, others = np.broadcast_arrays(rate, other)
    return np.log(np.divide(own, others, out=np.ones(own.shape), where=(own > 0) & (others > 0)))


@dataclass(frozen=True)
class Shapes:
    """Year 0 is the next 12 months. Ages are whole years from 0, and the last, −1, is the unknown age."""

    ageing: Floats  # (years, shapes, ages): what age adds to the score
    drift: Floats  # (years, shapes): what keeps the book's mean intensity while its PDs draw together
    grade_kept: Floats  # (years, shapes): the share of a grade's effect that is left
    cycle_kept: Floats  # (years,): the share of today's cycle that is left
    prepayment_ageing: Floats  # (years, ages)
    typical_pd: float  # from which the grade's effect of a graded or a term curve is measured


@dataclass(frozen=True)
class TapeEffects:
    """What the PD model from the tape knows. The first two are by age from 0, and the others by loan."""

    default_by_age: Floats
    prepayment_by_age: Floats
    age: Integers  # −1 if unknown
    pd: Floats
    grade: Floats
    arrears: Floats


def shapes_of(
    pds: Floats, *, grade_persistence: float, cycle_persistence: float, tape: TapeEffects | None = None
) -> Shapes:
    """The shapes of a book's curves.

    A borrower's distance from the typical score follows an AR(1) process, so weak grades improve and strong
    ones worsen. The drift holds the book's mean intensity where it is: migration alone makes no book safer.

    Args:
        pds: Shape (loans,). The PDs in force, in [0, 1).
        grade_persistence: The share of that distance that is left a year on, in [0, 1].
        cycle_persistence: The same for the credit cycle.
        tape: Gives the effects of age, if there is a model.
    """
    years = np.arange(YEARS)
    kept, cycle_kept = (np.asarray(each**years, float) for each in (grade_persistence, cycle_persistence))
    since_term = (years - TERM_YEARS + 1).clip(0)
    rates = intensity(pds[pds > 0])
    typical = float(-np.expm1(-np.exp(np.log(rates).mean()))) if len(rates) else 0.0
    drift, grade_kept = np.zeros((YEARS, len(SHAPES))), np.ones((YEARS, len(SHAPES)))
    drift[:, GRADED] = _drift(rates, log_of_ratio(rates, intensity(np.asarray(typical))), rates, kept)
    drift[:, TERM] = drift[since_term, GRADED]
    grade_kept[:, GRADED] = grade_kept[:, TAPE] = kept
    grade_kept[:, TERM] = kept[since_term]
    ages = len(tape.default_by_age) + 1 if tape else 1
    ageing, prepayment_ageing = np.zeros((YEARS, len(SHAPES), ages)), np.zeros((YEARS, ages))
    if tape:
        rates = intensity(tape.pd)
        drift[:, TAPE] = _drift(rates, tape.grade, rates * np.exp(-tape.arrears), kept)
        effects, known = tape.default_by_age, tape.age[tape.age >= 0]
        later = np.minimum(years[:, None] + np.arange(ages - 1), ages - 2)
        # A PD from elsewhere is one for loans of all ages, so it is not scaled by today's age.
        average = np.log(np.exp(effects)[known].mean()) if len(known) else 0.0
        ageing[1:, :, :-1] = (effects[later[1:]] - average)[:, None]
        ageing[:TERM_YEARS, TERM] = 0
        ageing[:, TAPE, :-1] = effects[later] - effects
        prepayment_ageing[:, :-1] = tape.prepayment_by_age[later] - tape.prepayment_by_age
    return Shapes(ageing, drift, grade_kept, cycle_kept, prepayment_ageing, typical)


def _drift(today: Floats, grade: Floats, up_to_date: Floats, kept: Floats) -> Floats:
    """For each year, the log of today's mean intensity over the one that is left without the drift."""
    if not len(today):
        return np.zeros(len(kept))
    # In steps of a thousandth, so that a million PDs cost no more than a few thousand.
    step = factorize(np.rint(1000 * grade))[0]
    weights = sums(step, up_to_date)
    effects = sums(step, up_to_date * grade) / weights
    left = (weights * np.exp(-(1 - kept[1:, None]) * effects)).sum(axis=1)
    return np.r_[0, np.log(today.sum() / left)]


def grade_persistence(before: Floats, after: Floats, borrowers: Floats) -> float | None:
    """The slope of a borrower's score on its score a year before, held within 0 and 1.

    Args:
        before: Shape (moves,). The score of the grade at the start of each kind of move, or of stay.
        after: That of the grade a year later.
        borrowers: How many made it.

    Returns:
        None if the grades have the same score.
    """
    if not len(before) or np.ptp(before) < 1e-6:
        return None
    weighted = borrowers * (before - np.average(before, weights=borrowers))
    return float(np.clip((weighted * after).sum() / (weighted * before).sum(), 0, 1))
