-- The performing loans on the one day in `days`, with what became of them in the next 12 months. Only a snapshot
-- tells what the lender's own PD, rating and LGD were on that day.
-- reads: default_losses, defaulters, positions
WITH outcomes AS (
    SELECT loan_id, sum(loss) AS loss, count(*) FILTER (loss IS NULL) > 0 AS unresolved, max(at_risk) FILTER (loss IS NULL) AS at_risk
    FROM default_losses
    WHERE default_date > $day AND default_date <= last_day($day + INTERVAL 12 MONTH)
    GROUP BY loan_id
)

SELECT
    dense_rank() OVER (ORDER BY borrower_id) - 1 AS owner, profile,
    CAST(exposure AS DOUBLE) AS exposure, CAST(coalesce(guaranteed_share, 0) AS DOUBLE) AS guaranteed_share,
    (maturity_date - day) / 365.25 AS maturity_years, coalesce(secured, false) AS secured,
    CAST(asset_class = 'retail' AS DOUBLE) AS stated_retail, CAST(annual_sales AS DOUBLE) AS annual_sales,
    CASE WHEN as_of_date IS NOT NULL THEN pd END AS lender,
    CASE WHEN as_of_date IS NOT NULL THEN CAST($rating_pds AS DOUBLE[])[list_position(CAST($ratings AS VARCHAR[]), rating)] END AS rating_scale,
    CASE WHEN as_of_date IS NOT NULL THEN lgd END AS lgd,
    borrower_id IN (SELECT borrower_id FROM defaulters) AS defaulted,
    CAST(coalesce(outcomes.loss, 0) AS DOUBLE) AS loss,
    CAST(CASE WHEN unresolved THEN coalesce(at_risk, exposure * (1 - coalesce(guaranteed_share, 0))) END AS DOUBLE) AS unresolved
FROM positions
LEFT JOIN outcomes USING (loan_id)
WHERE NOT in_default AND exposure IS NOT NULL
ORDER BY borrower_id, positions.exposure DESC, loan_id DESC
