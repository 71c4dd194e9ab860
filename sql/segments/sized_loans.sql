-- The columns that a book can be segmented by, with a bucket as the size unless the tape's own is used.
-- A loan's amount is the first that it showed, so that it does not change bucket as it is repaid.
-- reads: loans, size_bucket
WITH granted AS (
    SELECT loan_id, arg_min(amount, coalesce(as_of_date, origination_date)) FILTER (amount > 0) AS amount
    FROM (SELECT *, coalesce(original_amount, credit_limit, balance + coalesce(undrawn_amount, 0)) AS amount FROM loans)
    WHERE $size_by = 'amount'
    GROUP BY loan_id
),

buckets AS (
    SELECT loan_id, size_bucket(amount, $size_edges, $size_names) AS bucket FROM granted
)

SELECT
    loan_id, as_of_date, industry, state, rating, secured, asset_class, currency, attributes,
    CASE $size_by
        WHEN 'amount' THEN bucket
        WHEN 'annual_sales' THEN size_bucket(annual_sales, $size_edges, $size_names)
        ELSE size
    END AS size
FROM loans
LEFT JOIN buckets USING (loan_id)
