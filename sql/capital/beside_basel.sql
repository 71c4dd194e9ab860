-- The chosen estimator's correlations, beside the means over each segment's borrowers in the book.
-- reads: borrower_segments, borrower_terms, correlations
WITH means AS (
    SELECT
        segmentation, segment,
        avg(exposure) AS mean_exposure, avg(CAST(basel_correlation AS DECIMAL(18, 15))) AS basel_correlation
    FROM borrower_segments
    JOIN borrower_terms USING (borrower_id)
    GROUP BY ALL
)

FROM correlations
LEFT JOIN means USING (segmentation, segment)
WHERE method = $method AND asset_correlation IS NOT NULL
