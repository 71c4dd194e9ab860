-- For each month with a default, the last month in the year before it that each source of collateral describes.
-- A month that one of the sources does not reach has none.
-- reads: claims_at_default
-- given: earlier_collateral
SELECT day, source, max(register) AS register
FROM (SELECT DISTINCT day FROM claims_at_default)
JOIN (SELECT DISTINCT source, register FROM earlier_collateral) ON register BETWEEN day - INTERVAL 12 MONTH AND day
GROUP BY day, source
QUALIFY count(*) OVER (PARTITION BY day) = $sources
