"""Haddad's cases (§3.3.1 and §4.3.1): IRB with one of its adjustments at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from credit_pipeline.models.arrays import Floats, Integers, sums
from credit_pipeline.models.capital.regulatory import Charges, Loans, Rules


@dataclass(frozen=True)
class Estimates:
    """The PD and the correlation of each loan's segment, where the history gives them."""

    segmentation: str
    pd: Floats
    correlation: Floats | None


def haddad_cases(
    loans: Loans,
    rules: Rules,
    *,
    by_rating: Estimates | None = None,
    by_size: Estimates | None = None,
    sizes: Integers | None = None,
) -> list[dict[str, Any]]:
    """The book's IRB capital with one adjustment at a time, to show what each adds.

    Parameters
    ----------
    loans : Loans
        The n loans.
    rules : Rules
        The regime.
    by_rating, by_size : Estimates or None
        Arrays of shape (n,) from the history, for cases 10 and 7. With None those are left out.
    sizes : array of shape (n,), or None
        Each loan's size class, numbered from 0. With None all are in one.

    Returns
    -------
    list of dict
        The rows of the table basel_cases: each case's capital, and its change from the case that differs
        from it in one thing. `by_size` has the capital of each size class.

    References
    ----------
    Haddad, §3.3.1 and §4.3.1, and Table 3.8 for the sizes.
    """
    found = list(_cases(loans, rules, by_rating, by_size))
    capital = {case: float(charges.capital.sum()) for case, _, _, charges in found}
    exposure = loans.exposure.sum()
    classes = np.zeros(len(loans.pd), np.int64) if sizes is None else sizes
    return [
        {
            "place": place,
            "basel_case": case,
            "description": description,
            "capital": capital[case],
            "capital_rate": capital[case] / exposure if exposure else None,
            "compared_with": base,
            "change": capital[case] - capital[base] if base else None,
            "by_size": sums(classes, charges.capital),
        }
        for place, (case, description, base, charges) in enumerate(found, 1)
    ]


def _cases(
    loans: Loans, rules: Rules, by_rating: Estimates | None, by_size: Estimates | None
) -> Iterator[tuple[str, str, str | None, Charges]]:
    ones = np.ones_like(loans.pd)
    # At one year the maturity adjustment is 1.
    naive = replace(loans, stated_retail=0 * ones, annual_sales=np.nan * ones, maturity_years=ones)
    retail = replace(naive, stated_retail=loans.retail(rules.regime).astype(float))
    with_sales = replace(naive, annual_sales=loans.annual_sales)
    timed = replace(naive, maturity_years=loans.maturity_years)
    yield "SA", "Standardised approach", None, rules.standardised(loans)
    yield "3", "Naive IRB: all corporate, with no adjustment", None, rules.advanced(naive)
    yield "4", "With the firm-size adjustment", "3", rules.advanced(with_sales)
    yield "5", "With the retail class", "3", rules.advanced(retail)
    yield "6a", "With maturity, held to 1–5 years", "3", rules.advanced(timed)
    yield "6b", "With maturity, and no ceiling on it", "6a", rules.advanced(timed, longest_maturity=np.inf)
    yield "2", "Advanced IRB: size, retail and maturity together", "3", rules.advanced(loans)
    yield "1a", "Foundation IRB: the supervisor's LGD", "2", rules.foundation(loans, actual_maturity=True)
    standard = rules.foundation(loans, actual_maturity=False)
    yield "1b", "Foundation IRB at a maturity of 2.5 years", "1a", standard
    if by_size:
        name, sized = by_size.segmentation, replace(naive, pd=by_size.pd)
        yield "7a", f"Naive IRB on the PDs by {name}", "3", rules.advanced(sized)
        yield "7d", "The same with the retail class", "7a", rules.advanced(replace(retail, pd=by_size.pd))
        if by_size.correlation is not None:
            own = rules.advanced(sized, correlation=by_size.correlation)
            yield "7b", f"On the PDs and the estimated correlations by {name}", "7a", own
    if by_rating and by_rating.correlation is not None:
        own = rules.advanced(replace(naive, pd=by_rating.pd), correlation=by_rating.correlation)
        yield "10", f"On the PDs and the estimated correlations by {by_rating.segmentation}", "3", own
