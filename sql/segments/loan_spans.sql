-- The spells of the snapshots, and one with no dates for each loan of a life tape.
-- reads: loan_spells, loans
FROM loan_spells
UNION ALL BY NAME
SELECT
    *, coalesce(original_amount, credit_limit, balance + coalesce(undrawn_amount, 0)) AS opening_amount
FROM loans
WHERE as_of_date IS NULL
