"""A book after a scenario, and the shocks that would use up a given capital."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from credit_pipeline.core.text import counted
from credit_pipeline.models.arrays import Flags, Floats, Integers
from credit_pipeline.models.roots import root_of
from credit_pipeline.portfolio._market_fall import MarketFall
from credit_pipeline.portfolio.book import HIGHEST_SHOCKED, Book
from credit_pipeline.settings.review import Scenario

_ROUNDING = 1e-12  # what is closer than this to a threshold is at it


@dataclass(frozen=True)
class WorstYear:
    period: str
    default_rate: float
    long_run_rate: float
    lgd_times: float | None  # the downturn LGD over the one in use
    #: How often chance alone would give so many years a worst one as bad, were the default rate constant.
    by_chance: float = 0

    @property
    def is_ordinary(self) -> bool:
        return self.by_chance > 0.05

    @property
    def in_words(self) -> str:
        text = (
            f"In the year to {self.period}, {self.default_rate:.2%} defaulted, against "
            f"{self.long_run_rate:.2%} in all years."
        )
        if self.is_ordinary:
            text += " That is no worse than chance would give, so the history has no bad year to repeat."
        return text


@dataclass(frozen=True)
class Stressed:
    book: Book  # without those who default at once
    immediate_loss: float
    remarks: list[str]

    @property
    def loss(self) -> float:
        return self.immediate_loss + self.book.expected_loss


def stressed(
    book: Book,
    scenario: Scenario,
    *,
    chosen: Flags,
    worst: WorstYear | None,
    members: Flags | None = None,
    fall: MarketFall | None = None,
) -> Stressed:
    """`chosen` are the loans of the scenario's segment, and `members` the borrowers whose own segment it is.

    A borrower has one PD. If only some of its loans are chosen, that moves by their part of its loss on
    default, so the expected loss is what it would be if those loans alone were shocked.
    """
    pd, others, lgd, remarks = book.pd, book.pd, book.lgd, []
    if fall:
        pd = np.where(fall.shift == 0, pd, ndtr(ndtri(pd) + fall.shift))
        remarks += fall.remarks
    if scenario.worst_year and worst:
        moved, pd = pd > 0, pd.copy()
        pd[moved] = ndtr(ndtri(pd[moved]) + ndtri(worst.default_rate) - ndtri(worst.long_run_rate))
        lgd = np.where(chosen, lgd * (worst.lgd_times or 1), lgd)
        lgds = f"are {worst.lgd_times:.2f} times as high" if worst.lgd_times else "stay as they are"
        remarks.append(f"{worst.in_words} LGDs {lgds}.")
    if scenario.factor:
        pd = in_bad_year(replace(book, pd=pd), scenario.factor)
        others = in_bad_year(book, scenario.factor, _reach(book, members))
        if np.isnan(book.overall):
            remarks.append("The factor acts through Basel’s correlations, since none is estimated.")
    raised = np.where(chosen, lgd + scenario.lgd_plus, lgd)
    lgd = np.clip(raised, 0, _highest(book.lgd, lgd))
    part = _chosen_part(replace(book, lgd=lgd), chosen)
    pd = part * np.minimum(pd * scenario.pd_times, 1) + (1 - part) * others
    failed = pd > 1 - _ROUNDING
    if certain := int(failed.sum()):
        remarks.append(f"{counted(certain, 'borrower')} with a PD that reaches 1, so in default.")
    if held := int((abs(lgd - raised) > _ROUNDING).sum()):
        remarks.append(
            f"{counted(held, 'loan')} whose LGD the shock would take beyond 0 or 100%, so it stops short."
        )
    if not chosen.all():
        remarks.append(_extent(book, chosen))

    book = replace(book, pd=pd, lgd=lgd)
    if scenario.correlation_times != 1:
        book = _more_correlated(book, 1 - part + part * scenario.correlation_times, remarks)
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
    borrowers, everyone = book.borrowers, np.ones(len(book.owner), bool)
    target, net, pd = book.expected_loss + capital, book.loans.net_exposure, book.loans.pd

    def solved(loss: Callable[[float], float], low: float, high: float) -> float | None:
        def excess_and_slope(size: float) -> tuple[float, float]:
            here, step = loss(size), 1e-7 * max(size, 1)
            return here - target, (loss(size + step) - here) / step

        least, most = loss(low), loss(high)
        reached = least <= target <= most and least < most
        return float(root_of(excess_and_slope, low, low, high, within=1e-11)) if reached else None

    excess = (borrowers.loss - borrowers.expected_loss)[_largest_first(book, everyone)].cumsum()
    enough = np.flatnonzero(excess >= capital * (1 - _ROUNDING))
    sizes = {
        "pd_times": solved(lambda k: (borrowers.loss * np.minimum(k * book.pd, 1)).sum(), 1, 1e6),
        "lgd_plus": solved(
            lambda x: (net * pd * np.minimum(book.lgd + x, _highest(book.lgd, book.lgd))).sum(), 0, 1
        ),
        "factor": solved(lambda z: (borrowers.loss * in_bad_year(book, z)).sum(), 0, 40),
        "largest_default": float(enough[0] + 1) if len(enough) else None,
    }
    return [{"shock": shock, "size": size, "capital": capital} for shock, size in sizes.items()]


def _highest(today: Floats, reached: Floats) -> Floats:
    """A shock takes no LGD past 100%, unless it is past that today, as costs and interest can make it."""
    return np.where(today > 1, np.inf, np.maximum(reached, 1))


def _count(book: Book, loans: Flags) -> Integers:
    return np.bincount(book.owner[loans], minlength=len(book.pd))


def _chosen_part(book: Book, chosen: Flags) -> Floats:
    """The chosen loans' part of each borrower's loss on default. With no loss, they share equally."""
    loss = book.loans.net_exposure * book.lgd
    weight = np.where(book.by_borrower(loss)[book.owner] > 0, loss, 1.0)
    return book.by_borrower(weight * chosen) / book.by_borrower(weight)


def _extent(book: Book, chosen: Flags) -> str:
    text = f"The segment has {counted(int(chosen.sum()), 'loan')}"
    if book.exposure.any():
        text += f" and {book.exposure[chosen].sum() / book.exposure.sum():.1%} of the exposure"
    if split := int(((_count(book, chosen) > 0) & (_count(book, ~chosen) > 0)).sum()):
        text += f", and shares {counted(split, 'borrower')} with other segments"
    return f"{text}."


def _largest_first(book: Book, chosen: Flags) -> Any:
    """The borrowers of the chosen loans, by their exposure in those. Ties go to the larger loss."""
    places = np.flatnonzero(_count(book, chosen))
    # Stored money has four decimals.
    exposure, loss = (
        each[places].round(4) for each in (book.by_borrower(book.exposure * chosen), book.borrowers.loss)
    )
    return places[np.lexsort((-loss, -exposure))]


def _reach(book: Book, members: Flags | None) -> Floats | float:
    """If the segment is one whole sector, other loans feel its factor through their borrowers' sectors."""
    if members is None or len(book.matrix) < 2:
        return 0
    own = np.unique(book.sector[members])
    if len(own) == 1 and np.array_equal(members, book.sector == own[0]):
        return np.asarray(book.matrix[own[0]][book.sector])
    return 0


def _more_correlated(book: Book, times: Floats, remarks: list[str]) -> Book:
    if np.isnan(book.overall) and book.settings.headline.economic != "predictive":
        remarks.append("No correlation is estimated, and the regulator’s own cannot be shocked.")
        return book
    if np.isnan(book.overall) and not book.settings.correlation.boost_target:
        remarks.append("Boosted capital is on the regulator’s correlations, which cannot be shocked.")
    highest = np.fmax(book.estimate, book.correlation("boosted"))
    if held := int(((times != 1) & (highest * times > HIGHEST_SHOCKED)).sum()):
        remarks.append(f"{counted(held, 'borrower')} with a correlation held at {HIGHEST_SHOCKED:.0%}.")
    return replace(book, correlation_times=times)
