-- Each cohort's borrowers of each profile, and those of them who default inside its window, once each.
-- reads: cohorts, defaulters
SELECT
    strftime(day + INTERVAL 12 MONTH, '%Y-%m') AS period, profile,
    count(*) AS obligors, count(defaulters.day) AS defaults
FROM cohorts
LEFT JOIN defaulters USING (borrower_id, day)
GROUP BY day, profile
