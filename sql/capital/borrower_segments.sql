-- The segments of each performing borrower, which any one of its loans tells.
-- reads: loan_segments
SELECT borrower_id, segmentation, borrower_segment AS segment
FROM loan_segments
WHERE loan_id IN (SELECT min(loan_id) FROM loan_segments WHERE segmentation = 'all' GROUP BY borrower_id)
