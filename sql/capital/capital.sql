-- Each model's total. Sums of floats run in key order, to be repeatable.
-- reads: estimation_error, loss_distribution
-- given: all_models
WITH totals AS (
    SELECT
        model,
        sum(exposure) AS exposure,
        sum(net_exposure) AS net_exposure,
        sum(expected_loss ORDER BY borrower_id) AS expected_loss,
        sum(capital ORDER BY borrower_id) AS capital,
        sum(gross_capital ORDER BY borrower_id) AS gross_capital,
        sum(risk_weighted_assets ORDER BY borrower_id) AS risk_weighted_assets,
        avg(CAST(asset_correlation AS DECIMAL(18, 15))) AS asset_correlation
    FROM all_models
    GROUP BY model
)

SELECT
    *,
    CASE model
        WHEN $regulatory THEN 'regulatory'
        WHEN $calibrated THEN 'calibrated'
        WHEN $boosted THEN 'boosted'
    END AS headline,
    var_at_lower - expected_loss AS capital_at_lower,
    var_at_upper - expected_loss AS capital_at_upper,
    CASE WHEN NOT list_contains($creditriskplus_models, model) THEN capital + standard_error END AS prudent_capital,
    CAST(NULL AS VARCHAR) AS remark
FROM totals
LEFT JOIN (FROM loss_distribution WHERE confidence = $confidence) USING (model)
LEFT JOIN estimation_error USING (role)
