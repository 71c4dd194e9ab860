-- The profile of each performing loan, and of its borrower, which is that of the largest loan.
-- reads: exposures, profiled_loans
WITH performing AS (
    SELECT loan_id, borrower_id, profile, exposure
    FROM exposures
    JOIN profiled_loans USING (loan_id, borrower_id)
    WHERE status = 'performing' AND coalesce(last_seen = $month_end, true)
)

SELECT loan_id, borrower_id, profile, coalesce(borrower_profile, profile) AS borrower_profile
FROM performing
LEFT JOIN (
    SELECT borrower_id, arg_max(profile, (exposure, loan_id)) AS borrower_profile
    FROM performing
    SEMI JOIN (SELECT borrower_id FROM performing GROUP BY ALL HAVING min(profile) < max(profile)) USING (borrower_id)
    GROUP BY ALL
) USING (borrower_id)
