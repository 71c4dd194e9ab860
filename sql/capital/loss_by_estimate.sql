-- The loss on default behind each estimate of correlation, by PD.
-- reads: borrower_correlations, borrower_terms
SELECT role, segmentation, segment, pd, CAST(sum(CAST(loss AS DECIMAL(38, 12))) AS DOUBLE) AS loss
FROM borrower_correlations
JOIN borrower_terms USING (borrower_id)
GROUP BY ALL
ORDER BY ALL
