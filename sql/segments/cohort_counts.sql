-- The borrowers and defaults of each segment in each yearly cohort.
-- reads: profile_counts, profile_segments
SELECT segmentation, segment, parent_segment, period, sum(obligors) AS obligors, sum(defaults) AS defaults
FROM profile_counts
JOIN profile_segments USING (profile)
GROUP BY ALL
