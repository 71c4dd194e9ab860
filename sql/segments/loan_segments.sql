-- The segments of each performing loan, and of its borrower, which are those of the largest loan.
-- reads: exposures, profile_segments, profiled_loans
WITH performing AS (
    SELECT
        loan_id, borrower_id, profile,
        first(profile) OVER (PARTITION BY borrower_id ORDER BY exposure DESC, loan_id DESC) AS borrower_profile
    FROM exposures
    JOIN profiled_loans USING (loan_id, borrower_id)
    WHERE status = 'performing' AND coalesce(last_seen = $month_end, true)
)

SELECT loan_id, borrower_id, own.segmentation, own.segment, largest.segment AS borrower_segment
FROM performing
JOIN (FROM profile_segments WHERE is_listed) AS own USING (profile)
LEFT JOIN profile_segments AS largest ON largest.profile = borrower_profile AND largest.segmentation = own.segmentation
