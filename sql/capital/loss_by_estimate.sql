-- The loss on default behind each estimate of correlation, by PD.
-- reads: borrower_correlations, borrower_terms, correlations_in_use
SELECT role, segmentation, segment, pd, matching, CAST(sum(CAST(loss AS DECIMAL(38, 12))) AS DOUBLE) AS loss
FROM borrower_correlations
JOIN borrower_terms USING (borrower_id)
JOIN (SELECT segmentation, segment, spread_factor * history_factor AS matching FROM correlations_in_use) USING (segmentation, segment)
GROUP BY ALL
ORDER BY ALL
