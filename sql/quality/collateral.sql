-- The collateral in the book's currency. All the rows of an item have the same value, type and valuation date.
-- reads: collateral_links, currency_rates, shared_collateral
WITH agreed AS (
    SELECT
        link.* REPLACE (
            coalesce(item.collateral_value, link.collateral_value) AS collateral_value,
            coalesce(item.collateral_type, link.collateral_type) AS collateral_type,
            coalesce(item.valuation_date, link.valuation_date) AS valuation_date,
            coalesce(item.currency, link.currency) AS currency
        ),
        -- A second lien may stand behind the lender's own first.
        coalesce(best_position, lien_position) > 1 AND coalesce(prior_liens, 0) = 0 AS is_behind_unknown_lien
    FROM collateral_links AS link
    LEFT JOIN shared_collateral AS item USING (collateral_id)
)

SELECT agreed.* REPLACE (
    coalesce(CAST(collateral_value * rate AS money), collateral_value) AS collateral_value,
    coalesce(CAST(prior_liens * rate AS money), prior_liens) AS prior_liens
)
FROM agreed
LEFT JOIN currency_rates USING (currency)
