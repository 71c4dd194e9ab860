-- The rows of loans that are late, and every row of a loan from its first sign of default, which `is_followed` marks.
-- given: earlier_rows, loan_rows
WITH signs AS (
    SELECT loan_id, min(as_of_date) AS first_sign
    FROM (
        SELECT loan_id, as_of_date FROM earlier_rows WHERE is_followed
        UNION ALL
        SELECT loan_id, as_of_date FROM loan_rows WHERE defaulted OR days_past_due >= $days_past_due OR loss > 0
    )
    GROUP BY loan_id
)

FROM earlier_rows
UNION ALL BY NAME
SELECT
    loan_id, as_of_date, borrower_id, source, origination_date, term_months, repayment, balloon, closing_date, closed,
    original_amount, balance, undrawn_amount, interest_rate, days_past_due, amount_past_due,
    defaulted, default_date, exposure_at_default, loss,
    coalesce(as_of_date >= first_sign, false) AS is_followed
FROM loan_rows
LEFT JOIN signs USING (loan_id)
WHERE defaulted OR days_past_due > 0 OR as_of_date >= first_sign
