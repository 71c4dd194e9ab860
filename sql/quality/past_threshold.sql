-- The rows of loans that show a default: by their status, by their arrears, or by a write-off.
-- Where the tape does not give the amount of the arrears, the balance stands in for it.
-- reads: charge_offs, loan_events, loans, troubled_rows
WITH marked AS (
    SELECT *, CASE WHEN defaulted THEN 'status' ELSE 'days_past_due' END AS cause
    FROM troubled_rows
    WHERE defaulted OR (
        days_past_due >= $days_past_due AND NOT closed AND coalesce(amount_past_due, balance, $min_amount) >= $min_amount
    )
),

-- A loan that is charged off, in whole or in part, has defaulted, even if no snapshot showed it.
written_off AS (
    SELECT loan_id, min(as_of_date) AS as_of_date
    FROM charge_offs
    ANTI JOIN marked USING (loan_id)
    ANTI JOIN loan_events USING (loan_id)
    WHERE NOT is_small AND loss >= $min_amount
    GROUP BY loan_id
)

FROM marked
UNION ALL BY NAME
SELECT loan_id, as_of_date, borrower_id, source, closed, default_date, exposure_at_default, 'written_off' AS cause
FROM loans
SEMI JOIN written_off USING (loan_id, as_of_date)
