-- Each statement beside the firm's value on the day of its filing. Unlike the model from statements, the market's
-- takes in small and financial firms.
-- reads: filing_values, pd_sample
SELECT * REPLACE (nullif(nullif(excluded, 'small'), 'industry') AS excluded)
FROM pd_sample
JOIN filing_values USING (borrower_id, period_end, filed_date)
