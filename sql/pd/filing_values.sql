-- The firm's value on the day of each filing that the models learn from.
-- reads: firm_values, pd_sample
FROM firm_values
SEMI JOIN pd_sample USING (borrower_id, period_end, filed_date)
WHERE date = filed_date AND status = 'current'
