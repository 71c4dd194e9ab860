-- The estimates of correlation that have a remark, with the share of exposure that takes each, the largest first.
-- `weight` is that share with each exposure counted by its correlation, so that a high estimate weighs more.
-- As far as a segment leans on the others, its exposure counts as resting on the whole book's estimate.
-- reads: borrower_correlations, borrower_terms, correlations, correlations_in_use
WITH held AS (
    SELECT
        role, segmentation, segment, overridden,
        sum(exposure) AS exposure, sum(CAST(exposure * asset_correlation AS DECIMAL(38, 10))) AS weighted
    FROM borrower_correlations
    JOIN (SELECT borrower_id, exposure FROM borrower_terms) USING (borrower_id)
    GROUP BY ALL
),

taken AS (
    SELECT
        role, overridden,
        CASE WHEN is_own THEN segmentation ELSE 'all' END AS segmentation,
        CASE WHEN is_own THEN segment ELSE 'all' END AS segment,
        CASE WHEN is_own THEN own_weight ELSE 1 - own_weight END AS part,
        CAST(part * exposure AS DECIMAL(38, 10)) AS exposure,
        CAST(part * weighted AS DECIMAL(38, 10)) AS weighted
    FROM held
    JOIN (SELECT segmentation, segment, own_weight FROM correlations_in_use) USING (segmentation, segment)
    CROSS JOIN (VALUES (true), (false)) AS parts (is_own)
    WHERE part > 0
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
