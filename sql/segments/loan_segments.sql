-- The segments of each performing loan, and of its borrower, which are those of the largest loan.
-- reads: exposures, loan_profiles, profile_segments
WITH performing AS (
    SELECT
        loan_id, borrower_id, profile,
        first(profile) OVER (PARTITION BY borrower_id ORDER BY exposure DESC, loan_id DESC) AS borrower_profile
    FROM exposures
    JOIN loan_profiles USING (loan_id)
    WHERE status = 'performing' AND coalesce(as_of_date = $month_end, true)
)

SELECT loan_id, borrower_id, own.segmentation, own.segment, largest.segment AS borrower_segment
FROM performing
JOIN profile_segments AS own USING (profile)
JOIN profile_segments AS largest ON largest.profile = borrower_profile AND largest.segmentation = own.segmentation
