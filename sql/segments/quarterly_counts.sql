-- The counts of each listed segmentation, for the cohorts that end a whole number of quarters ago.
-- reads: profile_segments
-- given: rolling_counts
SELECT segmentation, segment, period, sum(obligors) AS obligors, sum(defaults) AS defaults
FROM rolling_counts
JOIN profile_segments USING (profile)
WHERE list_contains($listed, segmentation) AND date_diff('month', CAST(period || '-01' AS DATE), $month_end) % 3 = 0
GROUP BY ALL
