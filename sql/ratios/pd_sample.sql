-- The statements that had an outcome at the last refit, with only the outcomes that they had then.
-- reads: cpi, ratios
WITH matured AS (
    SELECT * REPLACE (
        CASE WHEN filed_date + INTERVAL 1 YEAR <= $known_by THEN defaulted_1y END AS defaulted_1y,
        CASE WHEN filed_date + INTERVAL 2 YEAR <= $known_by THEN defaulted_2y END AS defaulted_2y,
        CASE WHEN filed_date + INTERVAL 3 YEAR <= $known_by THEN defaulted_3y END AS defaulted_3y,
        CASE WHEN filed_date + INTERVAL 4 YEAR <= $known_by THEN defaulted_4y END AS defaulted_4y,
        CASE WHEN filed_date + INTERVAL 5 YEAR <= $known_by THEN defaulted_5y END AS defaulted_5y
    )
    FROM ratios
)

FROM matured
LEFT JOIN (
    SELECT filed_date, cpi FROM (SELECT DISTINCT filed_date FROM ratios) ASOF JOIN cpi ON filed_date >= period
) USING (filed_date)
WHERE coalesce(defaulted_1y, defaulted_2y, defaulted_3y, defaulted_4y, defaulted_5y) IS NOT NULL
