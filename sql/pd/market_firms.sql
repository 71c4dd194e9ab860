-- Each firm's value at the month's end, beside its latest ratios.
-- reads: firm_values
-- given: latest_inputs
SELECT
    v.* REPLACE (CASE WHEN in_default THEN 'in_default' ELSE v.status END AS status),
    CASE basis WHEN 'comparables' THEN 'private_firm' ELSE 'market' END AS model,
    r.* EXCLUDE (borrower_id, period_end, filed_date, status)
FROM firm_values AS v
LEFT JOIN latest_inputs AS r USING (borrower_id)
WHERE date = $month_end
ORDER BY borrower_id
