"""A tape's loans as arrays, and the inputs of those that are open on a day."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from credit_pipeline.models.arrays import Flags, Integers
from credit_pipeline.models.segments.grade_order import grade_order
from credit_pipeline.models.tape.inputs import UNKNOWN, Inputs, Labels, time_inputs


@dataclass(frozen=True)
class OpenLoans:
    """The loans of one month's end. A borrower has the PD of its largest."""

    inputs: Inputs
    borrower: NDArray[np.uint64]  # a hash of its id
    is_largest: Flags


@dataclass(frozen=True)
class Loans:
    """The rows of a life tape, or of some snapshots."""

    profile: Inputs  # all inputs but those of time, each as the loan's own row has it
    granted: Integers  # the month's number, or UNKNOWN
    owner: Integers  # the place in `borrowers`
    borrowers: NDArray[np.uint64]  # the hashes of their ids
    size: Integers  # which rises with the amount granted, and differs among a borrower's loans

    def open_at(self, month: int, rows: Integers, rating_order: Sequence[str]) -> OpenLoans:
        """Borrowers default as a whole, so each loan takes its borrower's worst grade, arrears and use."""
        owner, size = self.owner[rows], self.size[rows]
        inputs = {name: labels.take(rows) for name, labels in self.profile.items()}
        is_largest = size == self._highest(size, owner)
        if not is_largest.all():
            for name in "arrears", "limit_use":
                if (own := inputs[name]).codes.max() != UNKNOWN:
                    inputs[name] = Labels(self._highest(own.codes, owner), own.names)
            inputs["grade"] = self._worst_grades(inputs["grade"], owner, rating_order)
        return OpenLoans(inputs | time_inputs(self.granted[rows], month), self.borrowers[owner], is_largest)

    def _worst_grades(self, grades: Labels, owner: Integers, rating_order: Sequence[str]) -> Labels:
        """A loan keeps its own where none of its borrower's has a rank."""
        held = (name for name, loans in zip(grades.names, grades.totals(), strict=False) if loans)
        if not (order := grade_order(held, stated=rating_order)).grades:
            return grades
        worst = self._highest(grades.look_up(order.ranks, UNKNOWN), owner)
        codes = np.array([grades.names.index(grade) for grade in order.grades])
        return Labels(np.where(worst == UNKNOWN, grades.codes, codes[worst]), grades.names)

    def _highest(self, values: NDArray[Any], owner: Integers) -> NDArray[Any]:
        """For each row, the highest value among its borrower's."""
        highest = np.full(len(self.borrowers), UNKNOWN, values.dtype)
        np.maximum.at(highest, owner, values)
        return highest[owner]
