"""The model as it is kept and pinned, and its fit as of one year."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from credit_pipeline.core.months import Month
from credit_pipeline.models.pd.stored import Stored, rounded
from credit_pipeline.models.predictive.posterior import History, posterior_of
from credit_pipeline.models.predictive.priors import HIGHEST_PERSISTENCE
from credit_pipeline.models.segments.grade_order import GradeOrder, grade_order, plain_order
from credit_pipeline.models.tape.counts import Counts
from credit_pipeline.models.tape.hazard import Hazard, fit_hazard
from credit_pipeline.models.tape.inputs import INPUTS


class TapeModel(Stored):
    kind: Literal["tape"] = "tape"
    format: Literal[1] = 1
    known_by: date  # no later default or payoff entered the fit
    borrower_years: int
    defaulted_borrowers: int
    grades: list[str]  # those that have an order, the best first
    default: Hazard  # of a borrower, by its largest loan
    payoff: Hazard | None = None  # of a loan that neither defaults nor falls due in the year
    #: The share of a year's effect that lasts into the next. With no history it is the prior's mean.
    persistence: float = Field(default=HIGHEST_PERSISTENCE / 2, ge=0, le=1)
    #: Each label's share of the borrowers in the last year's windows.
    mix: dict[str, dict[str, float]] = Field(default={})

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for hazard in filter(None, (self.default, self.payoff)):
            if unknown := hazard.effects.keys() - INPUTS.keys():
                raise ValueError(f"There is no such input as {min(unknown)}")
            for name, effects in hazard.effects.items():
                if INPUTS[name].bands and effects.keys() != {*INPUTS[name].bands}:
                    raise ValueError(f"The bands of {name} are not those of this release")
            if not hazard.cycle:
                raise ValueError("It has no effect of any year")
        by_grade = self.default.effects.get("grade", {})
        if lacking := {*self.grades} - by_grade.keys():
            raise ValueError(f"It has no effect of the grade {min(lacking)}")
        for better, worse in pairwise(self.grades):
            if by_grade[worse] < by_grade[better]:
                raise ValueError(f"The PD falls from the grade {better} to the worse grade {worse}")
        return self

    def text(self) -> str:
        return self.model_dump_json(indent=1) + "\n"

    def effect_ahead(self, latest: float | None = None, *, years: float = 1) -> float:
        """The cycle's effect on a current PD: what is left of the latest year's, so many years on.

        Args:
            latest: The effect of the latest year. By default the last that was fitted.
            years: From the end of that year to the end of the 12 months that are forecast.
        """
        return float(self.persistence**years * (self.default.cycle[-1] if latest is None else latest))

    def order_for(self, rating_order: Sequence[str], grades: Iterable[str] = ()) -> Sequence[str]:
        """The order to state: that of the settings, or the labels' reverse if the fit found that."""
        if rating_order or self.grades == plain_order(self.grades):
            return rating_order
        return plain_order([*self.grades, *grades])[::-1] or self.grades

    def stand_ins(self, grades: Iterable[str], rating_order: Sequence[str]) -> dict[str, str]:
        """For each ranked grade that is new since the fit, the next worse one, or else the worst."""
        known = self.default.effects.get("grade", {})
        if not self.grades or not (new := {*grades} - known.keys()):
            return {}
        worse, found = self.grades[-1], {}
        order = grade_order([*self.grades, *new], stated=self.order_for(rating_order, new))
        for grade in reversed(order.grades):
            if grade in known:
                worse = grade
            else:
                found[grade] = worse
        return found

    def with_grades(self, grades: Iterable[str], rating_order: Sequence[str]) -> "TapeModel":
        """With each new grade given the effect of its stand-in."""
        if not (stand_ins := self.stand_ins(grades, rating_order)):
            return self
        effects = self.default.effects["grade"]
        added = {grade: effects[other] for grade, other in stand_ins.items()}
        default = self.default.model_copy(
            update={"effects": self.default.effects | {"grade": effects | added}}
        )
        return self.model_copy(update={"default": default})


def fit_default_model(
    counts: Counts, year: int, *, rating_order: Sequence[str] = (), start: Hazard | None = None
) -> TapeModel:
    """The hazard of default, fitted on the windows that had ended by the end of a year of `counts`."""
    rows = slice(counts.rows_until(year))
    borrowers, defaults = counts.borrowers[rows], counts.defaults[rows]
    weight = overlap_weight(counts, year)
    grades = order_of_grades(counts, year, rating_order).grades
    return TapeModel(
        known_by=Month.numbered(counts.last_month + 12 * year).end,
        borrower_years=round(weight * borrowers.sum()),
        defaulted_borrowers=counts.defaulted_borrowers(year),
        grades=list(grades),
        default=fit_hazard(counts, borrowers, defaults, weight=weight, rising=rising(grades), start=start),
        persistence=_persistence(counts, year),
    )


def _persistence(counts: Counts, year: int) -> float:
    """As the table credit_cycle has it on the day of the fit: from the whole book's yearly cohorts."""
    cohorts = [counts.yearly_rows(each) for each in range(counts.year[0], year + 1)]
    defaults, borrowers = (
        np.array([each[rows].sum() for rows in cohorts]) for each in (counts.defaults, counts.borrowers)
    )
    held = np.flatnonzero(borrowers)
    return rounded(posterior_of(History(defaults[held], borrowers[held], held.astype(float))).persistence)


def completed(model: TapeModel, counts: Counts, *, min_payoffs: float) -> TapeModel:
    """The latest fit with the mix of its borrowers, and its hazard of payoff if there are payoffs enough."""
    first, mix = counts.rows_until(int(counts.year[-1]) - 1), {}
    for name in model.default.effects:
        labels, totals = (
            {**counts.profiles, **counts.cells}[name],
            counts.totals(name, counts.borrowers[first:], first),
        )
        shares = rounded(totals / totals.sum())
        mix[name] = {label: share for label, share in zip(labels.names, shares, strict=False) if share}
    weight, payoff = overlap_weight(counts, 0), None
    if min_payoffs <= weight * counts.payoffs.sum() < weight * counts.could_pay_off.sum():
        payoff = fit_hazard(counts, counts.could_pay_off, counts.payoffs, weight=weight)
    return model.model_copy(update={"mix": mix, "payoff": payoff})


def overlap_weight(counts: Counts, year: int) -> float:
    """A default is in up to twelve monthly windows. At this weight it counts once."""
    return counts.defaulted_borrowers(year) / float(counts.defaults[: counts.rows_until(year)].sum())


def order_of_grades(counts: Counts, year: int, rating_order: Sequence[str]) -> GradeOrder:
    """Of the grades that borrowers had in the windows until that year."""
    if not counts.profiles["grade"].names:
        return GradeOrder()
    rows, weight = slice(counts.rows_until(year)), overlap_weight(counts, year)
    defaults, borrowers = (
        weight * counts.totals("grade", each[rows]) for each in (counts.defaults, counts.borrowers)
    )
    named = zip(counts.profiles["grade"].names, defaults, borrowers, strict=False)
    records = {grade: (defaulted, held) for grade, defaulted, held in named if held}
    return grade_order(records, stated=rating_order, records=records)


def rising(grades: Sequence[str]) -> dict[str, Sequence[str]]:
    """The inputs along which the PD never falls."""
    return {"grade": grades, "arrears": INPUTS["arrears"].bands}
