-- Each snapshot that shows a loan under another borrower's id than the one before.
-- reads: changed_loans, separate_spells
SELECT loan_id, as_of_date, lag(borrower_id) OVER (PARTITION BY loan_id ORDER BY as_of_date) AS earlier_id, borrower_id
FROM separate_spells
WHERE as_of_date IS NOT NULL AND delivered_id IN (FROM changed_loans)
QUALIFY earlier_id <> borrower_id
