-- The rows of loans that show a default: by their status, by their arrears, or by a write-off.
-- Where the tape does not give the amount of the arrears, the balance stands in for it.
-- reads: charge_offs, loan_events, loans
WITH marked AS (
    SELECT *, CASE WHEN defaulted THEN 'status' ELSE 'days_past_due' END AS cause
    FROM loans
    WHERE defaulted OR (
        days_past_due >= $days_past_due AND NOT closed AND coalesce(amount_past_due, balance, $min_amount) >= $min_amount
    )
)

FROM marked
UNION ALL
-- A loan that is charged off, in whole or in part, has defaulted, even if no snapshot showed it.
SELECT *, 'written_off'
FROM loans
SEMI JOIN (
    SELECT loan_id, min(as_of_date) AS as_of_date FROM charge_offs WHERE NOT is_small AND loss >= $min_amount GROUP BY loan_id
) USING (loan_id, as_of_date)
ANTI JOIN marked USING (loan_id)
ANTI JOIN loan_events USING (loan_id)
