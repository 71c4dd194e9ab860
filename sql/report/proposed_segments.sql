-- The segments of each proposed loan: those that it names, or else its borrower's.
-- A borrower of the book keeps its own, and a new one takes those of its largest loan.
-- reads: loan_segments
-- given: named_segments, proposed
WITH borrowers AS (
    SELECT DISTINCT borrower_id, segmentation, borrower_segment, false AS is_new
    FROM loan_segments
    SEMI JOIN proposed USING (borrower_id)
    UNION ALL
    SELECT borrower_id, segmentation, arg_max(segment, (exposure, loan_id)), true
    FROM named_segments
    JOIN proposed USING (loan_id)
    ANTI JOIN loan_segments USING (borrower_id)
    GROUP BY borrower_id, segmentation
)

SELECT loan_id, borrower_id, segmentation, coalesce(segment, borrower_segment) AS segment, borrower_segment, is_new
FROM proposed
JOIN borrowers USING (borrower_id)
LEFT JOIN named_segments USING (loan_id, segmentation)
