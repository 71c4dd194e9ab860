-- Each claim's collateral. Cash repays its part of a loan outright, and cover_ratio is of the rest.
-- reads: collateral_parts
-- given: claims
SELECT
    claims.*,
    coalesce(items, 0) AS items,
    coalesce(summed.collateral_value, 0) AS collateral_value,
    coalesce(summed.prior_liens, 0) AS prior_liens,
    coalesce(summed.cover, 0) AS cover,
    (exposure + summed.prior_liens) / nullif(summed.collateral_value, 0) AS loan_to_value,
    CASE WHEN cash > 0 THEN least(coalesce(cash / nullif(exposure, 0), 1), 1) ELSE 0 END AS cash_share,
    CASE
        WHEN cash > 0 AND cash >= exposure THEN $amply
        WHEN coalesce(summed.cover - cash, 0) = 0 THEN 0
        WHEN exposure > cash THEN (summed.cover - cash) / (exposure - cash)
        ELSE $amply  -- nothing is left to cover
    END AS cover_ratio
FROM claims
LEFT JOIN (
    SELECT
        day, loan_id, count(*) AS items, sum(cover) AS cover,
        sum(collateral_value) FILTER (NOT is_behind_unknown_lien) AS collateral_value,
        sum(prior_liens) FILTER (NOT is_behind_unknown_lien) AS prior_liens,
        coalesce(sum(cover) FILTER (collateral_type = 'cash'), 0) AS cash
    FROM collateral_parts
    GROUP BY day, loan_id
) AS summed USING (day, loan_id)
