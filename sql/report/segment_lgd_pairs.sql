-- Each known loss beside the LGD that its segment has today.
-- reads: nearest_segment, profile_segments, profiled_loans, realised_losses, segment_lgd
WITH by_profile AS (
    SELECT profile, nearest_segment(CASE WHEN $downturn THEN downturn_lgd ELSE lgd END, segmentation, $levels) AS estimated
    FROM profile_segments
    JOIN segment_lgd USING (segmentation, segment)
    WHERE list_contains($levels, segmentation)
    GROUP BY profile
)

SELECT estimated, realised, exposure
FROM realised_losses AS d
JOIN profiled_loans AS p ON p.loan_id = d.loan_id AND coalesce(d.as_of_date BETWEEN p.as_of_date AND last_seen, true)
JOIN by_profile USING (profile)
WHERE realised IS NOT NULL AND estimated IS NOT NULL
ORDER BY d.loan_id, default_date
