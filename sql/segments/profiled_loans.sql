-- What a cohort needs of each row of loans that can be open on one of `days`.
-- reads: loan_profiles, loans
-- given: days
WITH wanted AS NOT MATERIALIZED (
    FROM loans WHERE as_of_date IS NULL OR as_of_date IN (SELECT day FROM days)
),

borrowers AS (
    SELECT borrower_id, min(loan_id) < max(loan_id) AS has_siblings FROM wanted GROUP BY borrower_id
)

SELECT
    wanted.loan_id, borrower_id, source, wanted.as_of_date, profile, has_siblings,
    origination_date, maturity_date, term_months, original_amount, interest_rate, balance, undrawn_amount,
    closed, closing_date, defaulted, default_date
FROM wanted
JOIN borrowers USING (borrower_id)
JOIN loan_profiles AS p ON p.loan_id = wanted.loan_id AND p.as_of_date IS NOT DISTINCT FROM wanted.as_of_date
