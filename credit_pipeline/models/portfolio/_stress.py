"""A book after a scenario, and the shocks that would use up a given capital."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from credit_pipeline._settings import Scenario
from credit_pipeline._text import counted
from credit_pipeline.models._arrays import Flags, Floats
from credit_pipeline.models.portfolio._book import HIGHEST_SHOCKED, Book


@dataclass(frozen=True)
class WorstYear:
    period: str
    default_rate: float
    long_run_rate: float
    lgd_times: float | None  # the downturn LGD over the one in use


@dataclass(frozen=True)
class Stressed:
    book: Book  # without those who default at once
    immediate_loss: float
    remarks: list[str]

    @property
    def loss(self) -> float:
        return self.immediate_loss + self.book.expected_loss


def stressed(book: Book, scenario: Scenario, *, chosen: Flags, worst: WorstYear | None) -> Stressed:
    """`chosen` are the borrowers that the scenario is about."""
    pd, lgd, remarks = book.pd, book.lgd, []
    if scenario.worst_year and worst:
        moved, pd = chosen & (pd > 0), pd.copy()
        pd[moved] = ndtr(ndtri(pd[moved]) + ndtri(worst.default_rate) - ndtri(worst.long_run_rate))
        lgd = np.where(chosen[book.owner], lgd * (worst.lgd_times or 1), lgd)
        remarks.append(
            f"In the year to {worst.period}, {worst.default_rate:.2%} defaulted, against "
            f"{worst.long_run_rate:.2%} in all years. "
            + (
                f"LGDs are {worst.lgd_times:.2f} times as high."
                if worst.lgd_times
                else "LGDs stay as they are."
            )
        )
    if scenario.factor:
        pd = in_bad_year(replace(book, pd=pd), scenario.factor, _reach(book, chosen))
        if np.isnan(book.overall):
            remarks.append("The factor acts through Basel’s correlations, since none is estimated.")
    pd = np.where(chosen, pd * scenario.pd_times, pd)
    if certain := int((pd >= 1).sum()):
        remarks.append(f"{counted(certain, 'borrower')} with a PD that reaches 1, so in default.")
    raised = np.where(chosen[book.owner], lgd + scenario.lgd_plus, lgd)
    lgd = np.clip(raised, 0, _highest(book.lgd, lgd))
    if held := int((lgd != raised).sum()):
        remarks.append(
            f"{counted(held, 'loan')} whose LGD the shock would take beyond 0 or 100%, so it stops short."
        )

    book = replace(book, pd=np.minimum(pd, 1), lgd=lgd)
    if scenario.correlation_times != 1:
        book = _more_correlated(book, scenario.correlation_times, chosen, remarks)
    failed = pd >= 1
    failed[_largest_first(book, chosen)[: scenario.largest_default]] = True
    return Stressed(book.only(~failed[book.owner]), float(book.borrowers.loss[failed].sum()), remarks)


def in_bad_year(book: Book, deviations: float, reach: Floats | float = 1) -> Floats:
    """The PDs given a normal factor, with which each borrower's own has the correlation `reach`."""
    correlation = book.basel_correlation if np.isnan(book.overall) else book.estimate
    loading = np.sqrt(np.minimum(correlation, 1 - 1e-12)) * reach
    return np.where(
        loading == 0, book.pd, ndtr((ndtri(book.pd) + loading * deviations) / np.sqrt(1 - loading**2))
    )


def reverse_stress(book: Book, capital: float) -> list[dict[str, Any]]:
    """The size of each shock at which the year's loss exceeds today's expected loss by the capital."""
    borrowers, everyone = book.borrowers, np.ones(len(book.pd), bool)
    target, net, pd = book.expected_loss + capital, book.loans.net_exposure, book.loans.pd

    def solved(loss: Callable[[float], float], low: float, high: float) -> float | None:
        reached = loss(low) <= target <= loss(high) and loss(low) < loss(high)
        return float(brentq(lambda size: loss(size) - target, low, high)) if reached else None

    excess = (borrowers.loss - borrowers.expected_loss)[_largest_first(book, everyone)].cumsum()
    sizes = {
        "pd_times": solved(lambda k: (borrowers.loss * np.minimum(k * book.pd, 1)).sum(), 1, 1e6),
        "lgd_plus": solved(
            lambda x: (net * pd * np.minimum(book.lgd + x, _highest(book.lgd, book.lgd))).sum(), 0, 1
        ),
        "factor": solved(lambda z: (borrowers.loss * in_bad_year(book, z)).sum(), 0, 40),
        "largest_default": float(np.searchsorted(excess, capital) + 1) if excess[-1] >= capital else None,
    }
    return [{"shock": shock, "size": size, "capital": capital} for shock, size in sizes.items()]


def _highest(today: Floats, reached: Floats) -> Floats:
    """A shock takes no LGD past 100%, unless it is past that today, as costs and interest can make it."""
    return np.where(today > 1, np.inf, np.maximum(reached, 1))


def _largest_first(book: Book, chosen: Flags) -> Any:
    places = np.flatnonzero(chosen)
    return places[np.argsort(-book.by_borrower(book.exposure)[places], kind="stable")]


def _reach(book: Book, chosen: Flags) -> Floats:
    """If the chosen are one whole sector, the others feel its factor as far as the matrix says."""
    own = np.unique(book.sector[chosen])
    if len(book.matrix) > 1 and len(own) == 1 and np.array_equal(chosen, book.sector == own[0]):
        return np.asarray(book.matrix[own[0]][book.sector])
    return chosen.astype(float)


def _more_correlated(book: Book, times: float, chosen: Flags, remarks: list[str]) -> Book:
    if np.isnan(book.overall):
        remarks.append("No correlation is estimated, and the regulator’s own cannot be shocked.")
        return book
    highest = np.maximum(book.estimate, book.correlation("asrf_boosted"))
    if held := int((chosen & (highest * times > HIGHEST_SHOCKED)).sum()):
        remarks.append(f"{counted(held, 'borrower')} with a correlation held at {HIGHEST_SHOCKED:.0%}.")
    return replace(book, correlation_times=np.where(chosen, times, 1.0))
