-- The segments of each performing borrower.
-- reads: loan_segments
SELECT DISTINCT borrower_id, segmentation, borrower_segment AS segment FROM loan_segments
