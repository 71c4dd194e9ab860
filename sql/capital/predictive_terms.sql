-- The borrowers in the order of their ids, with the correlation of those whose own is overridden.
-- reads: borrower_correlations, borrower_terms
SELECT
    hash(borrower_id) AS borrower_hash, CAST(exposure AS DOUBLE) AS exposure, CAST(net_exposure AS DOUBLE) AS net_exposure,
    loss, gross_loss, pd, correlation
FROM borrower_terms
LEFT JOIN (
    SELECT borrower_id, asset_correlation AS correlation FROM borrower_correlations WHERE role = 'book' AND overridden
) USING (borrower_id)
ORDER BY borrower_id
