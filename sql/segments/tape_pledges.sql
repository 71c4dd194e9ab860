-- The collateral that the tape itself gives, as an item for each loan.
-- Loans of one borrower that show the same value are taken to share one item, lest it count twice.
-- reads: exposures, loans
SELECT
    $month_end AS day, loan_id, borrower_id, collateral_value,
    'tape/' || min(loan_id) OVER (PARTITION BY borrower_id, collateral_value) AS collateral_id,
    coalesce(collateral_type, 'other') AS collateral_type, collateral_type IS NULL AS is_untyped,
    prior_liens, 1 AS lien_position, 1 AS best_position
FROM loans
SEMI JOIN exposures USING (loan_id)
WHERE coalesce(as_of_date = $month_end, true) AND collateral_value > 0
