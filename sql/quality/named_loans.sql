-- The known loans, with an id for each loan that was delivered with none.
-- reads: known_loans
WITH unnamed AS (
    SELECT
        *,
        left(md5(CAST((
            origination_date, original_amount, maturity_date, interest_rate, borrower_id, borrower_name,
            currency, guaranteed_share, secured, industry, state, size, attributes
        ) AS VARCHAR)), 16) AS origin
    FROM known_loans
    WHERE loan_id IS NULL
)

SELECT *, false AS has_made_id FROM known_loans WHERE loan_id IS NOT NULL
UNION ALL BY NAME
-- Twins are numbered by what has become of them so far, so that neither the order of the file nor a
-- later event changes an id. The row decides only between rows that are the same in every way.
SELECT
    * EXCLUDE (origin) REPLACE (
        origin || '-' || row_number() OVER (
            PARTITION BY source, as_of_date, origin
            ORDER BY
                least(default_date, closing_date), default_date, closing_date, defaulted, closed, loss,
                exposure_at_default, balance, undrawn_amount, credit_limit, days_past_due, amount_past_due,
                term_months, pd, lgd, rating, annual_sales, asset_class, _file, _row
        ) AS loan_id
    ),
    true AS has_made_id
FROM unnamed
