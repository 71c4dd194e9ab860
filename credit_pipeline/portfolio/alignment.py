"""The check that two sets of arrays run over the same borrowers or loans, in the same order.

Arrays are matched by position, since a million ids as text are slow and large in NumPy. A query therefore
gives `hash(borrower_id)` or `hash(loan_id)` beside its figures, and those are compared.
"""

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame


class MisalignedError(RuntimeError):
    """A fault in the program, which would have given one borrower's figures to another."""


def require_aligned(keys: ArrayLike, expected: ArrayLike, what: str) -> None:
    if not np.array_equal(keys, expected):
        raise MisalignedError(f"The {what} do not match the book's, row for row.")


def require_owners(loans: DataFrame, borrowers: DataFrame) -> None:
    """Each loan's `owner` must be the row of its own borrower. The loans' hashes are then let go."""
    rows = borrowers.borrower_hash.to_numpy()
    require_aligned(len(rows), loans.owner.to_numpy().max(initial=-1) + 1, "borrowers")
    require_aligned(rows[loans.owner], loans.pop("borrower_hash"), "borrowers")
