-- The loans of the borrowers that are in more than one segment of some segmentation.
-- reads: loan_parts, loan_segments
FROM loan_parts
SEMI JOIN (FROM loan_segments WHERE segment <> borrower_segment) USING (borrower_id)
