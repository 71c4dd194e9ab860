-- Last month's PD of each borrower of the book. One with a new id is known by its loans.
-- reads: book
-- given: earlier_book
SELECT book.borrower_id, coalesce(max(same_id.pd), max(same_loan.pd)) AS earlier_pd
FROM book
LEFT JOIN (SELECT borrower_id, max(pd) AS pd FROM earlier_book GROUP BY borrower_id) AS same_id USING (borrower_id)
LEFT JOIN earlier_book AS same_loan USING (loan_id)
WHERE EXISTS (FROM earlier_book)
GROUP BY book.borrower_id
