-- Which loan is in which segment, each by its place: the loans in the order of ids, and the segments in theirs.
-- reads: book, loan_segments
-- given: placed_segments
WITH loans AS (
    SELECT loan_id, row_number() OVER (ORDER BY borrower_id, loan_id) - 1 AS loan_place FROM book
)

SELECT CAST(segment_place AS INTEGER) AS segment_place, CAST(loan_place AS INTEGER) AS loan_place
FROM loan_segments
JOIN loans USING (loan_id)
JOIN placed_segments USING (segmentation, segment)
