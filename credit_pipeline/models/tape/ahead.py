"""Open loans' hazards in each of the years ahead."""

from dataclasses import dataclass

import numpy as np

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.tape.hazard import Hazard, chance
from credit_pipeline.models.tape.inputs import INPUTS, OLDEST, UNKNOWN, Inputs, Labels
from credit_pipeline.models.tape.model import TapeModel


@dataclass(frozen=True)
class LoanHazards:
    """Each array has a value for each loan. Year 0 is the next 12 months."""

    model: TapeModel
    cycle_effect: float  # on the default score in year 0
    age: Integers  # in whole years, up to OLDEST, or UNKNOWN
    score: Floats  # of default in year 0, on the long-run basis
    grade_effect: Floats  # its part of that score, from the average grade
    arrears_effect: Floats  # its part of that score, from a loan with none
    payoff_score: Floats  # NaN if the model has no hazard of payoff

    @classmethod
    def of(cls, model: TapeModel, inputs: Inputs, cycle_effect: float) -> "LoanHazards":
        default, arrears = model.default, inputs["arrears"]
        up_to_date = default.effects.get("arrears", {}).get(INPUTS["arrears"].bands[0], 0.0)
        return cls(
            model,
            cycle_effect,
            age=inputs["age"].codes,
            score=default.score(inputs),
            grade_effect=default.effect("grade", inputs["grade"]),
            arrears_effect=np.where(arrears.codes > 0, default.effect("arrears", arrears) - up_to_date, 0),
            payoff_score=model.payoff.score(inputs) if model.payoff else np.full(len(arrears.codes), np.nan),
        )

    def default(self, year: int, *, cycle: float = 0, grade_kept: float = 1) -> Floats:
        """The chance of default in that year, for a loan that is performing at its start.

        Loans that are repaid in the year are among those that it is a share of. Today's arrears count only in
        year 0: a loan that is still performing a year on has caught up.

        Args:
            year: 0 or more.
            cycle: The cycle's effect in that year: 0 for the long run, and `cycle_effect` in year 0.
            grade_kept: The share of its grade's effect that a loan still has then.
        """
        score = self.score + self._ageing(self.model.default, year) + cycle
        return chance(score - (1 - grade_kept) * self.grade_effect - (self.arrears_effect if year else 0))

    def payoff(self, year: int) -> Floats | None:
        """The long-run chance of early payoff in that year, for a loan that does not default in it."""
        if not self.model.payoff:
            return None
        return chance(self.payoff_score + self._ageing(self.model.payoff, year))

    def yearly_pd_over(self, years: Floats) -> Floats:
        """The long-run PD as a mean over each loan's next years, weighted by its chance of being there."""
        defaults, lived, alive = np.zeros(len(years)), np.zeros(len(years)), np.ones(len(years))
        for year in range(max(int(np.ceil(years.max(initial=0))), 1)):
            pd, payoff = self.default(year), self.payoff(year)
            there = alive * np.clip(years - year, 0, 1) if year else alive
            defaults, lived = defaults + there * pd, lived + there
            alive = alive * (1 - pd) * (1 if payoff is None else 1 - payoff)
        return defaults / lived

    def _ageing(self, hazard: Hazard, years: int) -> Floats:
        later = np.where(self.age == UNKNOWN, UNKNOWN, np.minimum(self.age + years, OLDEST))
        then, now = (hazard.effect("age", Labels(age, INPUTS["age"].bands)) for age in (later, self.age))
        return then - now
