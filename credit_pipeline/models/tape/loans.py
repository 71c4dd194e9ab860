"""A tape's loans as arrays, and the inputs of those that are open on a day."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from credit_pipeline.models.arrays import Flags, Integers
from credit_pipeline.models.segments.grade_order import grade_order
from credit_pipeline.models.tape.inputs import UNKNOWN, Inputs, Labels, distinct, time_inputs


@dataclass(frozen=True)
class OpenLoans:
    """The loans of one month's end. A borrower has the PD of its largest."""

    month: int
    profiles: Inputs  # all inputs but those of time
    profile: Integers  # each loan's row of those
    granted: Integers  # the month's number, or UNKNOWN
    borrower: NDArray[np.uint64]  # a hash of its id
    is_largest: Flags

    @cached_property
    def inputs(self) -> Inputs:
        """Each loan's."""
        own = {name: labels.take(self.profile) for name, labels in self.profiles.items()}
        return own | time_inputs(self.granted, self.month)


@dataclass(frozen=True)
class Loans:
    """The rows of a life tape, or of some snapshots."""

    profiles: Inputs
    profile: Integers  # as the loan's own row has it
    granted: Integers
    owner: Integers  # the place in `borrowers`
    borrowers: NDArray[np.uint64]  # the hashes of their ids
    size: Integers  # which rises with the amount granted, and differs among a borrower's loans

    def open_at(self, month: int, rows: Integers, rating_order: Sequence[str]) -> OpenLoans:
        """Borrowers default as a whole, so each loan takes its borrower's worst grade, arrears and use."""
        owner, profile, profiles = self.owner[rows], self.profile[rows], self.profiles
        is_largest = np.ones(len(rows), bool)
        if len(shared := np.flatnonzero(np.bincount(owner)[owner] > 1)):
            owners, size = owner[shared], self.size[rows[shared]]
            is_largest[shared] = size == self._highest(size, owners)
            own = {name: profiles[name].take(profile[shared]) for name in ("grade", "arrears", "limit_use")}
            worst = {name: self._worst(name, labels, owners, rating_order) for name, labels in own.items()}
            if (differs := np.any([own[name].codes != worst[name].codes for name in own], axis=0)).any():
                profiles = self._with_profiles(
                    profile, shared[differs], {n: worst[n].take(differs) for n in own}
                )
        return OpenLoans(month, profiles, profile, self.granted[rows], self.borrowers[owner], is_largest)

    def _with_profiles(self, profile: Integers, rows: Integers, changed: Inputs) -> Inputs:
        """The profiles with more after them, for rows whose inputs change. It renumbers `profile`."""
        new = {name: labels.take(profile[rows]) for name, labels in self.profiles.items()} | dict(changed)
        place, examples = distinct(new.values(), len(rows))
        profile[rows] = len(self.profiles["grade"].codes) + place
        return {name: Labels.joined([old, new[name].take(examples)]) for name, old in self.profiles.items()}

    def _worst(self, name: str, labels: Labels, owner: Integers, rating_order: Sequence[str]) -> Labels:
        """A loan keeps its own grade where none of its borrower's has a rank."""
        if labels.codes.max() == UNKNOWN:
            return labels
        if name != "grade":
            return Labels(self._highest(labels.codes, owner), labels.names)
        if not (order := grade_order(labels.names, stated=rating_order)).grades:
            return labels
        worst = self._highest(labels.look_up(order.ranks, UNKNOWN), owner)
        codes = np.array([labels.names.index(grade) for grade in order.grades])
        return Labels(np.where(worst == UNKNOWN, labels.codes, codes[worst]), labels.names)

    def _highest(self, values: NDArray[Any], owner: Integers) -> NDArray[Any]:
        """For each row, the highest value among its borrower's."""
        highest = np.full(len(self.borrowers), UNKNOWN, values.dtype)
        np.maximum.at(highest, owner, values)
        return highest[owner]
