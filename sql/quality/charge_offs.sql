-- The first snapshot in which each loan shows a loss, even one that is not final.
-- reads: separate_loans
SELECT loan_id, min(as_of_date) AS as_of_date
FROM separate_loans
WHERE is_snapshot AND delivered_loss > 0
GROUP BY loan_id
