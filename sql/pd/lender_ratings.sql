-- What the lender said of each loan, and the days for which it holds: its snapshot's, or its life on a life tape.
-- A life tape gives the values at origination if it is asked to. Its grade is then that of the borrower's newest loan.
-- reads: profiled_loans
-- given: rated_loans
SELECT
    borrower_id, as_of_date AS since, as_of_date + 1 AS until, as_of_date = $month_end AS is_open_now,
    pd, NULL AS origination_rating
FROM rated_loans
WHERE as_of_date IS NOT NULL AND NOT closed AND pd IS NOT NULL
UNION ALL
SELECT
    lives.borrower_id, lives.origination_date, coalesce(performing_until, lives.origination_date), is_performing,
    CASE WHEN $pd_at_origination THEN origination_pd ELSE pd END AS own_pd,
    CASE WHEN $rating_at_origination THEN origination_rating END AS own_rating
FROM (FROM rated_loans WHERE as_of_date IS NULL)
JOIN (FROM profiled_loans WHERE as_of_date IS NULL) AS lives USING (loan_id)
WHERE own_pd IS NOT NULL OR own_rating IS NOT NULL
ORDER BY since, origination_rating
