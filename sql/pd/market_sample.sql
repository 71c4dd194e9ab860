-- Each statement beside the firm's value on the day of its filing. Unlike the model from statements, the market's
-- takes in small and financial firms.
-- reads: firm_values, ratios
SELECT ratios.* REPLACE (nullif(nullif(excluded, 'small'), 'industry') AS excluded), v.* EXCLUDE (borrower_id, period_end, filed_date)
FROM ratios
JOIN firm_values AS v USING (borrower_id, period_end, filed_date)
WHERE date = filed_date AND status = 'current'
ORDER BY borrower_id, period_end, filed_date
