-- The counts of each segment and size class, for the cohorts that end from `first_period` on.
-- reads: profile_segments, profiles
-- given: rolling_counts
SELECT segmentation, segment, coalesce(size, 'unknown') AS size, period, sum(obligors) AS obligors, sum(defaults) AS defaults
FROM rolling_counts
JOIN profiles USING (profile)
JOIN profile_segments USING (profile)
WHERE period >= $first_period
GROUP BY ALL
