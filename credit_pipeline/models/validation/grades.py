"""How a lender uses its grades: their order, their spread, its stability, and the moves between them."""

from collections.abc import Sequence

import numpy as np
from scipy.special import bdtrc, ndtr

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.validation.findings import Finding, Verdict

_DOUBTFUL = 0.05  # a p-value
_FEWEST_BORROWERS = 100
_SHIFT, _LARGE_SHIFT = 0.1, 0.25  # the customary limits of the stability index
_CROWDED = 0.5  # the share of borrowers in one grade
_STALE = 0.02  # the share that change grade in a year


def concentration_index(counts: Floats) -> float:
    """How far borrowers crowd into a few grades: 0 if they are spread evenly, and 1 if all are in one.

        1 + ln((CV² + 1) / K) / ln K

    Args:
        counts: Shape (K,), with K of 2 or more. The borrowers in each grade, or their shares.

    Source:
        European Central Bank (2019), "Instructions for reporting the validation results of internal models",
        2.5.5.3. The fraction in the formula is the sum of the squared shares.
    """
    return float(1 + np.log(((counts / counts.sum()) ** 2).sum()) / np.log(len(counts)))


def stability_index(now: Floats, before: Floats) -> float:
    """The population stability index: the sum of (share now − before) × ln(share now / before).

    Args:
        now: Shape (grades,). The borrowers in each. Half a borrower is added, to keep an empty one finite.
        before: The same at the earlier date.
    """
    new, old = ((each + 0.5) / (each + 0.5).sum() for each in (now, before))
    return float(((new - old) * np.log(new / old)).sum())


def bandwidths(moves: Floats) -> tuple[float, float]:
    """How far the borrowers who changed grade moved, over the most that they could have moved either way.

    Args:
        moves: Shape (grades, grades), the best first. The borrowers who went from each row to each column.

    Returns:
        That of the downgrades and that of the upgrades, each up to 1. It is NaN where there are none.

    Source:
        European Central Bank (2019), 2.5.5.1, where they are the upper and the lower matrix weighted
        bandwidth.
    """
    start, end = np.indices(moves.shape)
    farthest = np.maximum(start, len(moves) - 1 - start)

    def of(side: Floats) -> float:
        return float((side * abs(end - start)).sum() / (side * farthest).sum()) if side.any() else np.nan

    return of(np.triu(moves, 1)), of(np.tril(moves, -1))


def judge_order(grades: Sequence[str], obligors: Floats, defaults: Floats) -> Finding:
    """Whether any grade defaulted clearly more often than the next worse one.

    Given the defaults of the two together, the better grade's are about binomial if their rates are equal.
    """
    held = np.flatnonzero(obligors)
    better, worse = held[:-1], held[1:]
    both = (defaults[better] + defaults[worse]).astype(np.int64)
    p_values = bdtrc(defaults[better] - 1, both, obligors[better] / (obligors[better] + obligors[worse]))
    if (p_value := min(float(p_values.min()) * len(better), 1)) >= _DOUBTFUL:
        text = "No grade defaulted clearly more often than the next worse one."
        return Finding("order", Verdict.PASSED, text, p_value=p_value)
    first, second = better[p_values.argmin()], worse[p_values.argmin()]
    text = (
        f"Grade {grades[first]} defaulted more often than the worse grade {grades[second]}: "
        f"{defaults[first] / obligors[first]:.1%} against {defaults[second] / obligors[second]:.1%}."
    )
    return Finding("order", Verdict.WATCH, text, p_value=p_value)


def judge_concentration(grades: Sequence[str], now: Floats, before: Floats) -> Finding:
    """The ECB's test has almost no power, so this goes by the share of the fullest grade."""
    share, index = now.max() / now.sum(), concentration_index(now)
    text = f"The fullest grade, {grades[int(now.argmax())]}, has {share:.0%} of the borrowers."
    # On a scale of two or three, one grade may well hold most of them.
    is_crowded = share > max(_CROWDED, 1.8 / len(grades))
    if is_crowded:
        text += " So many in one grade are not told apart."
    return Finding(
        "concentration",
        Verdict.WATCH if is_crowded else Verdict.PASSED,
        f"{text} The index is {index:z.2f}, from 0 for an even spread to 1 for a single grade.",
        observations=now.sum(),
        value=index,
        reference=concentration_index(before) if before.any() else None,
    )


def judge_stability(now: Floats, before: Floats, *, since: str) -> Finding:
    """A shift is no fault in the grades, so it never fails. It asks for an explanation."""
    if min(now.sum(), before.sum()) < _FEWEST_BORROWERS:
        why = f"It takes {_FEWEST_BORROWERS} graded borrowers, now and a year ago, to test for a shift."
        return Finding("stability", Verdict.NOT_TESTED, why)
    index = stability_index(now, before)
    if index > _LARGE_SHIFT:
        verdict, moved = Verdict.WATCH, "has shifted a lot"
    elif index > _SHIFT:
        verdict, moved = Verdict.WATCH, "has shifted"
    else:
        verdict, moved = Verdict.PASSED, "has changed little"
    text = (
        f"The mix of grades {moved} since {since}: an index of {index:.2f}, where over {_SHIFT} is a shift."
    )
    return Finding("stability", verdict, text, observations=now.sum(), value=index, reference=_SHIFT)


def judge_migration(grades: Sequence[str], moves: Floats) -> Finding:
    """Whether grades move at all, and mostly by small steps. `moves` is as for `bandwidths`."""
    if (total := moves.sum()) < _FEWEST_BORROWERS:
        why = f"It takes {_FEWEST_BORROWERS} borrowers in month-end files a year apart to test migration."
        return Finding("migration", Verdict.NOT_TESTED, why)
    down, up = np.triu(moves, 1).sum() / total, np.tril(moves, -1).sum() / total
    upper, lower = bandwidths(moves)
    text = f"In a year, {down:.1%} of the borrowers who stayed were downgraded and {up:.1%} upgraded."
    p_value, start, end = _likeliest_leap(moves)
    if down + up < _STALE:
        verdict, text = Verdict.WATCH, f"{text} So few suggests that grades are not reviewed."
    elif p_value < _DOUBTFUL:
        leap = f"From grade {grades[start]}, more went to {grades[end]} than to the grade short of it."
        verdict, text = Verdict.WATCH, f"{text} {leap}"
    else:
        steps = np.abs(np.subtract(*np.indices(moves.shape)))
        by_one = moves[steps == 1].sum() / moves[steps > 0].sum()
        verdict, text = Verdict.PASSED, f"{text} Of those moves, {by_one:.0%} were by one grade."
    return Finding(
        "migration",
        verdict,
        text,
        observations=total,
        value=down + up,
        lower=lower,
        upper=upper,
        p_value=p_value,
    )


def _likeliest_leap(moves: Floats) -> tuple[float, int, int]:
    """The move that most clearly outnumbers the next shorter one (ECB 2.5.5.2), and a p-value for all."""
    start, end = np.indices(moves.shape)
    nearer, total = moves[start, end - np.sign(end - start)], np.maximum(moves.sum(axis=1, keepdims=True), 1)
    variance = moves + nearer - (moves - nearer) ** 2 / total
    scores = (moves - nearer) / np.sqrt(np.maximum(variance, 1))
    row, column = divmod(int(scores.argmax()), len(moves))
    tests = max(int(((moves + nearer > 0) & (start != end)).sum()), 1)
    return min(float(ndtr(-scores.max())) * tests, 1), row, column
