-- Each borrower's share of the book, and its place by exposure.
-- reads: book
SELECT
    borrower_id, count(*) AS loans, sum(exposure) AS exposure,
    sum(exposure) / (SELECT nullif(sum(exposure), 0) FROM book) AS share,
    row_number() OVER (ORDER BY sum(exposure) DESC, borrower_id) AS rank
FROM book
GROUP BY borrower_id
