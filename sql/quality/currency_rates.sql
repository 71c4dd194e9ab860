-- The latest rate of each foreign currency. It is empty where there is none.
-- reads: fx_rates
SELECT name AS currency, arg_max(rate, (date, rate)) AS rate, max(date) AS date
FROM unnest(CAST($currencies AS VARCHAR[])) AS named (name)
LEFT JOIN fx_rates ON upper(fx_rates.currency) = name
GROUP BY name
