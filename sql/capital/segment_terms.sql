-- The PD and the correlation of each loan's borrower's segment, or of the nearest parent, in the order of loan_terms.
-- reads: book, correlations_in_use, loan_segments, segment_pd
SELECT
    arg_max(p.pd, list_position($levels, l.segmentation)) AS pd,
    arg_max(c.asset_correlation, list_position($levels, l.segmentation)) AS asset_correlation
FROM loan_segments AS l
SEMI JOIN book USING (loan_id)
LEFT JOIN segment_pd AS p ON p.segmentation = l.segmentation AND p.segment = borrower_segment
LEFT JOIN correlations_in_use AS c ON c.segmentation = l.segmentation AND c.segment = borrower_segment
WHERE list_contains($levels, l.segmentation)
GROUP BY borrower_id, loan_id
ORDER BY borrower_id, loan_id
