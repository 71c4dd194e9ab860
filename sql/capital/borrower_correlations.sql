-- Each borrower's correlations, from the nearest of its segments that has an estimate of its own.
-- The one-factor models take them by one segmentation, and the models with sectors by the sectors'.
-- reads: borrower_overrides, borrower_segments, borrower_terms, nearest_segment
-- given: boosted
WITH roles AS (
    SELECT 'book' AS role, $book_levels AS levels
    UNION ALL
    SELECT 'sectors', $sector_levels
),

nearest AS (
    SELECT
        role, borrower_id,
        CASE role WHEN 'sectors' THEN $sector_levels[-1] END AS sectors,
        CASE role WHEN 'sectors' THEN nearest_segment(segment, segmentation, levels) END AS sector,
        nearest_segment(CASE basis WHEN 'own' THEN segmentation END, segmentation, levels) AS segmentation,
        nearest_segment(CASE basis WHEN 'own' THEN segment END, segmentation, levels) AS segment
    FROM borrower_segments
    SEMI JOIN borrower_terms USING (borrower_id)
    LEFT JOIN boosted USING (segmentation, segment)
    JOIN roles ON list_contains(levels, segmentation)
    GROUP BY role, borrower_id
)

SELECT
    * REPLACE (
        coalesce(value, asset_correlation) AS asset_correlation, coalesce(value, boosted_correlation) AS boosted_correlation,
        coalesce(value, lower) AS lower, coalesce(value, upper) AS upper
    ),
    value IS NOT NULL AS overridden
FROM nearest
JOIN boosted USING (segmentation, segment)
LEFT JOIN (SELECT borrower_id, value FROM borrower_overrides WHERE field = 'correlation') USING (borrower_id)
