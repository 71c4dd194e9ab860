-- Each segment's share of the book. A loan counts in its own segment.
-- reads: book, loan_segments
SELECT
    segmentation, segment, count(*) AS loans, sum(exposure) AS exposure,
    sum(exposure) / (SELECT nullif(sum(exposure), 0) FROM book) AS share
FROM loan_segments
JOIN book USING (loan_id)
GROUP BY segmentation, segment
