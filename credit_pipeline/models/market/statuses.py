"""Why a firm can have no PD from markets, and whether that calls for a look at its data."""

STATUSES = {
    "in_default": ("in default", False),
    "no_statement": ("with prices but no statement of liabilities", True),
    "stale": ("whose latest statement is older than statements.max_age_months", False),
    "stale_price": ("with no recent market value", False),
    "no_shares": ("with prices but no count of shares", True),
    "suspected_split": ("whose price moved as in a split that the count of shares does not yet show", True),
    "suspected_unit": ("whose price or count of shares seems to have changed its unit", True),
    "other_currency": ("whose prices and statements are in different currencies", True),
    "not_converged": ("for which the solver did not converge", True),
    "financial": ("with no price and in one of ratios.excluded_industries", False),
    "no_ebitda": ("with no price and no positive EBITDA", False),
    "no_comparables": ("with no price and too few listed firms to compare with", False),
}
