-- The items that secure several loans or borrowers, each with one value: the lowest of its latest valuation.
-- reads: collateral_links
WITH shared AS (
    SELECT *, valuation_date IS NOT DISTINCT FROM max(valuation_date) OVER (PARTITION BY collateral_id) AS is_latest
    FROM collateral_links
    WHERE collateral_id IN (SELECT collateral_id FROM collateral_links GROUP BY ALL HAVING count(*) > 1)
)

SELECT
    collateral_id,
    min((collateral_value, collateral_type)) FILTER (is_latest) AS lowest,
    lowest[1] AS collateral_value,
    lowest[2] AS collateral_type,
    coalesce(arg_min(currency, (collateral_value, currency)) FILTER (is_latest), min(currency)) AS currency,
    max(valuation_date) AS valuation_date,
    min(lien_position) AS best_position,
    lowest <> max((collateral_value, collateral_type)) FILTER (is_latest) OR min(collateral_type) < max(collateral_type) AS disagrees,
    count(*) AS links,
    min(_file) AS file,
    min(_row) || ' and ' || max(_row) AS rows
FROM shared
GROUP BY collateral_id
