-- Each borrower's segments on that day, which are those of its largest loan.
-- reads: opening_loans, profile_segments
SELECT borrower_id, segmentation, segment
FROM (SELECT borrower_id, arg_max(profile, (exposure, loan_id)) AS profile FROM opening_loans GROUP BY borrower_id)
JOIN profile_segments USING (profile)
