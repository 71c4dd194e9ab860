-- What later steps need of a loan's history, but for its balances. Each of the rows is a spell of one month.
-- given: loan_rows
SELECT
    loan_id, as_of_date, as_of_date AS last_seen, borrower_id, source, origination_date,
    closed, defaulted, coalesce(days_past_due >= 30, false) AS is_late,
    industry, state, rating, size, secured, asset_class, currency, attributes, CAST(annual_sales AS money) AS annual_sales,
    CAST(coalesce(original_amount, credit_limit, balance + coalesce(undrawn_amount, 0)) AS money) AS opening_amount,
    coalesce(opening_amount > 0, false) AS has_amount
FROM loan_rows
