-- Each borrower's correlations, from the nearest of its segments that has an estimate of its own.
-- The one-factor models take them by one segmentation, and the models with sectors by the sectors'.
-- reads: borrower_overrides, borrower_segments, borrower_terms
-- given: boosted
WITH roles AS (
    SELECT 'book' AS role, $book_levels AS levels
    UNION ALL
    SELECT 'sectors', $sector_levels
),

placed AS (
    SELECT role, borrower_id, segmentation, segment, levels[-1] AS finest, list_position(levels, segmentation) AS depth
    FROM borrower_segments
    SEMI JOIN borrower_terms USING (borrower_id)
    JOIN roles ON list_contains(levels, segmentation)
),

nearest AS (
    SELECT
        role, borrower_id,
        CASE role WHEN 'sectors' THEN finest END AS sectors,
        CASE role WHEN 'sectors' THEN arg_max(segment, depth) END AS sector,
        arg_max(segmentation, depth) FILTER (basis = 'own') AS segmentation,
        arg_max(segment, depth) FILTER (basis = 'own') AS segment
    FROM placed
    LEFT JOIN boosted USING (segmentation, segment)
    GROUP BY role, borrower_id, finest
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
