-- The performing loans on some past days, with what became of each in the next 12 months.
-- `unresolved` is the exposure of a default whose loss is still unknown.
-- reads: default_losses, defaulters, positions
-- given: days
WITH outcomes AS (
    SELECT
        loan_id, day, sum(loss) AS loss, bool_or(loss IS NULL) AS is_unresolved,
        max(at_risk) FILTER (loss IS NULL) AS at_risk
    FROM default_losses
    JOIN (SELECT DISTINCT day FROM days) ON default_date > day AND default_date <= last_day(day + INTERVAL 12 MONTH)
    GROUP BY loan_id, day
)

SELECT
    day, loan_row, (maturity_date - day) / 365.25 AS maturity_years, CAST(exposure AS DOUBLE) AS exposure,
    defaulters.day IS NOT NULL AS defaulted,
    CAST(coalesce(outcomes.loss, 0) AS DOUBLE) AS loss,
    CAST(CASE WHEN is_unresolved THEN coalesce(at_risk, exposure * (1 - guaranteed_share)) END AS DOUBLE) AS unresolved
FROM positions
LEFT JOIN outcomes USING (loan_id, day)
LEFT JOIN defaulters USING (borrower_id, day)
WHERE NOT in_default AND exposure IS NOT NULL
