-- The few firms whose statements need a closer look, and why.
-- reads: statements
SELECT
    borrower_id,
    count(*) = 1 AS has_one_statement,
    max(total_assets) > 400 * min(CASE WHEN total_assets > 0 THEN total_assets END) AS may_change_unit,
    min(month(period_end - 14)) < max(month(period_end - 14)) AS closes_in_several_months,
    bool_or(period_end - period_start + 1 < 350) OR closes_in_several_months AS may_have_interims
FROM statements
GROUP BY borrower_id
HAVING has_one_statement OR may_change_unit OR may_have_interims
