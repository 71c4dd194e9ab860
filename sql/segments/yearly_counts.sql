-- The delivered counts whose windows do not overlap: whole years back from each source's latest.
-- reads: delivered_counts
FROM delivered_counts
QUALIFY date_diff('month', period, max(period) OVER (PARTITION BY source)) % 12 = 0
