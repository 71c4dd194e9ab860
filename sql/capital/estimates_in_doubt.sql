-- The estimates of correlation that have a remark, with the share of exposure that takes each, the largest first.
-- `weight` is that share with each exposure counted by its correlation, so that a high estimate weighs more.
-- reads: borrower_correlations, borrower_terms, correlations
WITH taken AS (
    SELECT role, segmentation, segment, overridden, exposure, CAST(exposure * asset_correlation AS DECIMAL(38, 10)) AS weighted
    FROM borrower_correlations
    JOIN (SELECT borrower_id, exposure FROM borrower_terms) USING (borrower_id)
),

shares AS (
    SELECT
        role, segmentation, segment, overridden,
        coalesce(sum(exposure) / nullif(sum(sum(exposure)) OVER (PARTITION BY role), 0), 0) AS share,
        coalesce(sum(weighted) / nullif(sum(sum(weighted)) OVER (PARTITION BY role), 0), 0) AS weight
    FROM taken
    GROUP BY role, segmentation, segment, overridden
)

FROM shares
JOIN (SELECT segmentation, segment, remark FROM correlations WHERE method = $method) USING (segmentation, segment)
WHERE remark IS NOT NULL AND NOT overridden
ORDER BY role, greatest(share, weight) DESC, segmentation, segment
