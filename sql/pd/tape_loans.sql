-- The loans with what the tape model reads of them. Months are numbered, and a row is open from `since` until `until`.
-- A life tape's grade, arrears, balance and collateral are those of its own date, and its term may have been rewritten
-- after a default. So none of those is an input there: only the grade at origination is.
-- reads: loan_sources, naics_sector, size_bucket
-- given: candidates
WITH credit_lines AS (
    -- With no column of limits, a line that is fully drawn is told from a term loan by its product.
    SELECT as_of_date, product, true AS is_of_lines
    FROM candidates
    WHERE as_of_date IS NOT NULL AND product IS NOT NULL AND NOT closed
    GROUP BY ALL
    HAVING 2 * count(*) FILTER (undrawn_amount > 0) >= count(*)
),

shaped AS (
    SELECT
        *,
        as_of_date IS NOT NULL AS is_snapshot,
        CAST(coalesce(original_amount, CASE WHEN is_snapshot THEN coalesce(credit_limit, balance + coalesce(undrawn_amount, 0)) END) AS DOUBLE)
            AS amount,
        least(
            coalesce(
                closing_date,
                CASE WHEN grace_months = 0 THEN maturity_date ELSE CAST(maturity_date + to_months(CAST(grace_months AS INTEGER)) AS DATE) END,
                origination_date
            ),
            CASE WHEN defaulted THEN coalesce(default_date, origination_date) END
        ) AS life_ends
    FROM candidates
    JOIN loan_sources USING (source)
    LEFT JOIN credit_lines USING (as_of_date, product)
)

SELECT
    * REPLACE (
        CASE WHEN $naics THEN naics_sector(industry) ELSE industry END AS industry,
        coalesce(product, attributes['product']) AS product
    ),
    CASE WHEN is_snapshot THEN coalesce(rating, 'ungraded') ELSE origination_rating END AS grade,
    CASE WHEN is_snapshot THEN CAST(coalesce(days_past_due, 0) AS DOUBLE) END AS arrears,
    state AS region,
    CASE
        WHEN is_snapshot AND (credit_limit > 0 OR undrawn_amount > 0 OR repayment = 'revolving' OR is_of_lines)
            THEN CAST(balance AS DOUBLE) / CAST(nullif(coalesce(nullif(credit_limit, 0), balance + undrawn_amount), 0) AS DOUBLE)
    END AS limit_use,
    CASE WHEN is_snapshot AND collateral_value > 0 THEN CAST(balance AS DOUBLE) / CAST(collateral_value AS DOUBLE) END AS loan_to_value,
    CASE $size_by
        WHEN 'amount' THEN size_bucket(amount, $size_edges, $size_names)
        WHEN 'annual_sales' THEN size_bucket(annual_sales, $size_edges, $size_names)
        ELSE coalesce(size, size_bucket(amount, $size_edges, $size_names))
    END AS size_segment,
    coalesce(as_of_date, origination_date) AS since,
    CASE WHEN NOT is_snapshot THEN life_ends WHEN closed OR defaulted THEN as_of_date ELSE as_of_date + 1 END AS until
FROM shaped
