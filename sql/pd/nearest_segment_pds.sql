-- The long-run default rate of each borrower's segment. A segment with no history takes its nearest parent's.
-- reads: nearest_segment
-- given: memberships, segment_rates
SELECT
    borrower_id,
    nearest_segment(pd, m.segmentation, $levels) AS pd,
    nearest_segment(m.segmentation, m.segmentation, $levels) AS segmentation,
    nearest_segment(m.segment, m.segmentation, $levels) AS segment
FROM memberships AS m
JOIN segment_rates USING (segmentation, segment)
WHERE list_contains($levels, m.segmentation)
GROUP BY borrower_id
