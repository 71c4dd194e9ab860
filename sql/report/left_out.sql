-- The open loans that are not in the book, and whether an override has put them in default.
-- reads: book, borrower_pd, exposures
SELECT loan_id, borrower_id, status = 'performing' AND coalesce(pd_source = 'override', false) AS by_override
FROM exposures
ANTI JOIN book USING (loan_id)
LEFT JOIN borrower_pd USING (borrower_id)
