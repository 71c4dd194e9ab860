-- Each borrower's correlations, from the nearest of its segments that has an estimate of its own.
-- The one-factor models take them by one segmentation, and the models with sectors by the sectors'.
-- reads: borrower_overrides, borrower_segments, borrower_terms, nearest_segment
-- given: boosted
WITH own AS (
    SELECT *, row_number() OVER (ORDER BY segmentation, segment) AS place FROM boosted WHERE basis = 'own'
),

nearest AS (
    SELECT
        borrower_id,
        nearest_segment(place, segmentation, $book_levels) AS book_place,
        nearest_segment(place, segmentation, $sector_levels) AS sector_place,
        nearest_segment(segment, segmentation, $sector_levels) AS sector
    FROM borrower_segments
    LEFT JOIN own USING (segmentation, segment)
    WHERE list_contains(list_concat($book_levels, $sector_levels), segmentation)
    GROUP BY borrower_id
),

held AS (
    FROM nearest
    SEMI JOIN borrower_terms USING (borrower_id)
    LEFT JOIN (SELECT borrower_id, value FROM borrower_overrides WHERE field = 'correlation') USING (borrower_id)
),

roles AS (
    SELECT 'book' AS role, borrower_id, NULL AS sectors, NULL AS sector, book_place AS place, value FROM held
    UNION ALL
    SELECT 'sectors', borrower_id, $sector_levels[-1], sector, sector_place, value FROM held
)

SELECT
    role, borrower_id, sectors, sector, segmentation, segment,
    coalesce(value, asset_correlation) AS asset_correlation, coalesce(value, boosted_correlation) AS boosted_correlation,
    coalesce(value, lower) AS lower, coalesce(value, upper) AS upper, value IS NOT NULL AS overridden
FROM roles
JOIN own USING (place)
