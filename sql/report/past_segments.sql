-- The segments of each group of alike profiles, once for each cutoff, in the form of a borrower's memberships.
-- reads: alike_profiles, profile_segments
SELECT CAST(-1 - alike * $cutoff_count - cutoff AS VARCHAR) AS borrower_id, segmentation, cutoff || ':' || segment AS segment
FROM (SELECT alike, min(profile) AS profile FROM alike_profiles GROUP BY alike)
JOIN profile_segments USING (profile)
CROSS JOIN range($cutoff_count) AS numbers (cutoff)
