-- The month's collateral, with the best position that the lender is known to hold on each item.
-- A lien for a loan that no tape has secures an unknown amount, so a lien behind it stays junior.
-- reads: collateral
SELECT $month_end AS day, collateral.*, best_position
FROM collateral
LEFT JOIN (
    SELECT collateral_id, min(coalesce(lien_position, 1)) AS best_position
    FROM collateral SEMI JOIN (FROM collateral WHERE lien_position > 1) USING (collateral_id)
    WHERE secures <> 'unknown_loan'
    GROUP BY collateral_id
) USING (collateral_id)
