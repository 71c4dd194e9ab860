-- The loans' terms, with a bucket as the size unless the tape's own is used.
-- A loan's amount is the first that it showed, so that it does not change bucket as it is repaid.
-- reads: loan_spells, loan_spans, size_bucket
WITH granted AS (
    SELECT loan_id, arg_min(opening_amount, as_of_date) AS amount
    FROM loan_spells
    WHERE $size_by = 'amount' AND opening_amount > 0
    GROUP BY loan_id
)

SELECT loan_spans.* REPLACE (
    CASE $size_by
        WHEN 'amount' THEN size_bucket(coalesce(amount, CASE WHEN opening_amount > 0 THEN opening_amount END), $size_edges, $size_names)
        WHEN 'annual_sales' THEN size_bucket(annual_sales, $size_edges, $size_names)
        ELSE size
    END AS size
)
FROM loan_spans
LEFT JOIN granted USING (loan_id)
