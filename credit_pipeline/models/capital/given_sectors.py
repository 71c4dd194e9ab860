"""The sectors of a user's book, and the correlations between them."""

import numpy as np
from pandas import DataFrame, to_numeric

from credit_pipeline.core.errors import DataError, UsageError
from credit_pipeline.core.text import on_one_line
from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.capital.borrowers import ONE_SECTOR, Sectors, evenly_correlated
from credit_pipeline.models.capital.creditriskplus import Weights
from credit_pipeline.models.capital.given import SPECIFIC, WEIGHT, GivenBook
from credit_pipeline.models.correlation.valid_matrix import accept_matrix

MOST_SECTORS = 1000
_CORRELATED = "a correlation between sectors needs"


def sectors_of(book: GivenBook, correlation: float | DataFrame | None) -> Sectors:
    """For the asset value model. With no correlation between them, all share one factor."""
    if correlation is None:
        if "sector" in book.frame and book.frame.sector.nunique() > 1:
            book.notes.append("No correlation between sectors was given, so they all share one factor.")
        return ONE_SECTOR
    codes, names = book.names("sector", _CORRELATED)
    return Sectors(matrix_between(names, correlation, book), book.of_largest(codes, "sector"))


def weights_of(book: GivenBook, *, correlated: bool = False) -> tuple[Weights, list[str]]:
    """For CreditRisk+: the columns of weights, else the column `sector`, else one sector for all."""
    columns = [name for name in book.frame.columns if str(name).startswith(WEIGHT)]
    if not columns:
        codes, names = (
            book.names("sector", _CORRELATED)
            if correlated or "sector" in book.frame
            else (np.zeros(len(book.pd), int), ["all"])
        )
        whole = Weights.whole(book.of_largest(codes, "sector"))
        if SPECIFIC not in names:
            return whole, names
        kept, place = whole.sector != names.index(SPECIFIC), names.index(SPECIFIC)
        sectors = (whole.sector - (whole.sector > place))[kept]
        return Weights(whole.borrower[kept], sectors, whole.share[kept]), names[:place] + names[place + 1 :]
    if "sector" in book.frame:
        book.notes.append("The book has columns of weights, so its column sector is not used.")
    shares = np.column_stack([book.numbers(name) for name in columns])
    total = shares.sum(axis=1)
    too_much = "and the row's other weights add up to more than 1"
    book.refuse(total > 1 + 1e-6, columns[0], too_much, "Correct the weights")
    book.count(total < 1 - 1e-6, "loan", "with weights that add up to less than 1, so with the rest specific")
    tied = [place for place, name in enumerate(columns) if name != WEIGHT + SPECIFIC]
    shares = book.of_largest(shares, "weights")[:, tied]
    borrower, sector = np.nonzero(shares)
    names = [columns[place].removeprefix(WEIGHT) for place in tied]
    return Weights(borrower, sector, shares[borrower, sector]), names


def matrix_between(names: list[str], correlation: float | DataFrame, book: GivenBook) -> Floats:
    if len(names) > MOST_SECTORS:
        raise DataError(
            f"{book.label}: it has {len(names):,} sectors, and the most is {MOST_SECTORS:,}.\nMerge some."
        )
    if not isinstance(correlation, int | float | np.integer | np.floating | DataFrame):
        raise UsageError(
            "sector_correlation must be a number, or a DataFrame with the sectors as its index and columns."
        )
    if not isinstance(correlation, DataFrame):
        least = -1 / max(len(names) - 1, 1)
        if not least <= correlation <= 1:
            raise UsageError(
                f"The correlation between sectors is {correlation:g}. Between {len(names)} it must be from "
                f"{least:.3g} to 1."
            )
        return evenly_correlated(len(names), float(correlation))

    label = correlation.attrs.get("label", "The sector correlations")
    square = correlation.rename(index=str, columns=str)
    if square.index.has_duplicates or sorted(square.index) != sorted(square.columns):
        raise DataError(f"{label}: its rows and its columns must name the same sectors, each once.")
    if missing := [name for name in names if name not in square.index]:
        raise DataError(
            f"{label}: it lacks the book's sectors {on_one_line(', '.join(missing))[:200]}.\nAdd them."
        )
    cells = square[square.index]
    matrix = cells.apply(to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
    faults = {
        "is not a number": np.isnan(matrix) & cells.notna().to_numpy(),
        "is not between −1 and 1": ~(np.abs(matrix) <= 1),
        "is not 1, though it is a sector's with itself": np.diag(np.abs(matrix.diagonal() - 1) > 1e-9),
        "differs from the entry across the diagonal": np.abs(matrix - matrix.T) > 1e-9,
    }
    for what, bad in faults.items():
        for row, column in np.argwhere(bad):
            where = on_one_line(f'{label}, row "{square.index[row]}", column "{square.index[column]}"')
            value = matrix[row, column]
            shown = on_one_line(f'"{cells.iat[row, column]}"') if np.isnan(value) else f"{value:g}"
            raise DataError(f"{where}: {shown} {what}.\nCorrect the cell.")
    valid = accept_matrix(matrix, label=label)
    if moved := np.abs(valid - matrix).max():
        book.notes.append(
            "The sector correlations were not quite a valid matrix. The nearest differs by up to "
            f"{moved:.2g}."
        )
    places = square.index.get_indexer(names)
    return valid[np.ix_(places, places)]
