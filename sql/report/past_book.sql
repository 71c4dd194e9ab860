-- The book on a past day, with what became of each loan in the next 12 months. A PD of 1 is a default, as in the
-- month's own book. `unresolved` is the exposure of a default whose loss is still unknown.
-- reads: chosen_pds, default_losses, defaulters, opening_loans
WITH outcomes AS (
    SELECT loan_id, sum(loss) AS loss, bool_or(loss IS NULL) AS is_unresolved, max(at_risk) FILTER (loss IS NULL) AS at_risk
    FROM default_losses
    WHERE default_date > $day AND default_date <= last_day($day + INTERVAL 12 MONTH)
    GROUP BY loan_id
)

SELECT
    dense_rank() OVER (ORDER BY borrower_id) - 1 AS owner, pd, lgd, maturity_years, coalesce(secured, false) AS secured,
    CAST(exposure AS DOUBLE) AS exposure, CAST(guaranteed_share AS DOUBLE) AS guaranteed_share,
    CAST(asset_class = 'retail' AS DOUBLE) AS stated_retail, CAST(annual_sales AS DOUBLE) AS annual_sales,
    borrower_id IN (SELECT borrower_id FROM defaulters) AS defaulted,
    CAST(coalesce(outcomes.loss, 0) AS DOUBLE) AS loss,
    CAST(CASE WHEN is_unresolved THEN coalesce(at_risk, exposure * (1 - guaranteed_share)) END AS DOUBLE) AS unresolved
FROM opening_loans
JOIN chosen_pds USING (borrower_id)
LEFT JOIN outcomes USING (loan_id)
WHERE pd < 1
ORDER BY borrower_id, opening_loans.exposure DESC, loan_id DESC
