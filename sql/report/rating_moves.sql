-- Each rated loan of the book that was rated last month too: in that month's snapshot, or else as it was published.
-- reads: book, exposures, loans
-- given: earlier_exposures
SELECT book.borrower_id, exposures.rating, coalesce(snapshot.rating, published.rating) AS earlier_rating
FROM book
JOIN exposures USING (loan_id)
LEFT JOIN (SELECT loan_id, rating FROM loans WHERE as_of_date = $last_month_end) AS snapshot USING (loan_id)
LEFT JOIN (SELECT loan_id, rating FROM earlier_exposures) AS published USING (loan_id)
WHERE exposures.rating IS NOT NULL AND earlier_rating IS NOT NULL
