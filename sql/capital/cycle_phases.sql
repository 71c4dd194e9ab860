-- The whole book's default rate and correlation in each phase of the cycle, and over the whole history.
-- All are by the joint estimator, which is the one that the phases have. With no phases there is no row.
-- reads: correlation_cycle, correlations
WITH whole AS (
    SELECT pd, asset_correlation, remark
    FROM correlations
    WHERE segmentation = $whole_book AND method = 'joint' AND pd > 0 AND pd < 1
),

phases AS (
    SELECT phase, first_period, last_period, pd, asset_correlation, remark
    FROM correlation_cycle
    WHERE segmentation = $whole_book AND phase IS NOT NULL
)

SELECT
    phase, first_period, last_period, spans.pd AS default_rate, whole.pd AS long_run_rate,
    CASE WHEN spans.asset_correlation < 1 THEN spans.asset_correlation END AS asset_correlation, spans.remark
FROM (FROM phases UNION ALL BY NAME FROM whole) AS spans, whole
WHERE EXISTS (FROM phases WHERE asset_correlation IS NOT NULL)
ORDER BY phase
