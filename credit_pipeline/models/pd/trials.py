"""The tests of a validation: their splits, and each model's scores on the tested statements."""

from collections.abc import Callable, Iterator
from contextvars import copy_context
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.pd.history import History
from credit_pipeline.models.pd.samples import FEWEST, Columns, has_enough
from credit_pipeline.models.pd.splits import Split, out_of_universe, walk_forward
from credit_pipeline.models.threads import in_threads, one_blas_thread

Scores = dict[str, Floats]  # by model
#: From a split, its statements to learn from, their outcomes and the statements to test, to the scores.
Scorer = Callable[[Split, Columns, Floats, Columns], Scores]


class ValidationOptions(NamedTuple):
    min_defaults: int  # the fewest defaulted firms on which to fit a horizon
    walk_forward_years: int  # how many of the latest years are tested
    seed: int


@dataclass(frozen=True)
class Trial:
    """One test at one horizon."""

    test: str
    horizon: int
    history: History
    splits: list[Split]

    @property
    def place(self) -> dict[str, Any]:
        return {"test": self.test, "horizon_years": self.horizon}

    @property
    def tested(self) -> Integers:
        return np.concatenate([np.empty(0, int), *(split.tested for split in self.splits)])

    @property
    def truth(self) -> Floats:
        return self.history.outcomes[self.horizon][self.tested]

    @property
    def firms(self) -> Integers:
        return self.history.columns.firms[self.tested]

    def has_enough(self) -> bool:
        return has_enough(self.truth, self.firms, FEWEST)

    def scores(self, scorer: Scorer) -> Scores:
        """Each model's score for each tested row. A model that some split lacks is left out."""

        def run(split: Split) -> Scores:
            return scorer(
                split, *split.training.sample(self.horizon), self.history.columns.take(split.tested)
            )

        context = copy_context()  # by which a fit on another thread says that it did not converge
        # The last digits of a matrix product depend on its threads, so the splits are shared out instead.
        with one_blas_thread():
            parts = in_threads(lambda split: context.copy().run(run, split), self.splits)
        models = [name for name in parts[0] if all(name in part for part in parts)] if parts else []
        return {name: np.concatenate([part[name] for part in parts]) for name in models}


def trials(history: History, horizon: int, options: ValidationOptions) -> Iterator[Trial]:
    """The three tests, each with those of its splits that have enough defaults to learn from."""
    years = walk_forward(history, horizon, years=options.walk_forward_years)
    splits = [split for split in years if split.training.has_enough(horizon, options.min_defaults)]
    yield Trial("walk_forward", horizon, history, splits)
    yield on_other_firms("out_of_universe", history, horizon, options.seed)
    yield on_other_firms("shuffled", history.shuffled(horizon, options.seed), horizon, options.seed)


def on_other_firms(test: str, history: History, horizon: int, seed: int) -> Trial:
    """A fold has four fifths of the defaults that the model itself has, so it is held to fewer."""
    folds = out_of_universe(history, horizon, seed=seed)
    splits = [split for split in folds if len(split.tested) and split.training.has_enough(horizon, FEWEST)]
    return Trial(test, horizon, history, splits)
