-- How many borrowers have each PD, in each segment with a correlation of its own. PDs within about a tenth of each other are one class.
-- reads: borrower_segments, borrower_terms, correlations
WITH classed AS (
    SELECT borrower_id, CAST(pd AS DECIMAL(18, 15)) AS pd, round(10 * ln(greatest(pd, 1e-9) / greatest(1 - pd, 1e-9))) AS class
    FROM borrower_terms
)

SELECT segmentation, segment, avg(pd) AS pd, count(*) AS borrowers
FROM borrower_segments
SEMI JOIN (FROM correlations WHERE method = $method AND basis = 'own') USING (segmentation, segment)
JOIN classed USING (borrower_id)
GROUP BY segmentation, segment, class
ORDER BY segmentation, segment, class
