-- The ratios that one statement gives alone. One that the source brings ready-made is taken as it is.
-- reads: cpi, quotient, statements, yearly_statements
SELECT
    borrower_id, period_end, filed_date, period_start, days, summed, interim, odd_unit, wrong_signs, industry, currency,
    COLUMNS(lambda name: name IN ('source', '_row')),  -- only a statement that is being scored has its row
    default_date, defaulted_within_5y, total_assets, sales, total_liabilities, sales_growth,
    CASE
        WHEN regexp_matches(lower(industry), $excluded_industries) AND $excluded_industries <> '' THEN 'industry'
        WHEN odd_unit THEN 'odd_unit'
        WHEN total_assets < $min_assets THEN 'small'
        WHEN unknown_period THEN 'unknown_period'
        WHEN days < 180 THEN 'short_year'
    END AS excluded,
    coalesce(log_assets, ln(nullif(total_assets, 0))) AS log_assets,
    ln(quotient(100 * nullif(total_assets, 0), cpi)) AS log_real_assets,
    coalesce(inventory_to_cost_of_goods_sold, quotient(inventory, cost_of_goods_sold)) AS inventory_to_cost_of_goods_sold,
    coalesce(liabilities_to_assets, quotient(total_liabilities, total_assets)) AS liabilities_to_assets,
    coalesce(net_income_to_assets, quotient(net_income, total_assets)) AS net_income_to_assets,
    coalesce(quick_ratio, quotient(current_assets - inventory, current_liabilities)) AS quick_ratio,
    coalesce(retained_earnings_to_assets, quotient(retained_earnings, total_assets)) AS retained_earnings_to_assets,
    coalesce(interest_cover, quotient(ebit, interest_expense)) AS interest_cover,
    quotient(cash, total_assets) AS cash_to_assets,
    coalesce(cash_ratio, quotient(cash, current_liabilities)) AS cash_ratio,
    quotient(current_assets, current_liabilities) AS current_ratio,
    quotient(current_assets, total_assets) AS current_assets_to_assets,
    quotient(current_liabilities, total_assets) AS current_liabilities_to_assets,
    quotient(long_term_debt, total_assets) AS long_term_debt_to_assets,
    quotient(receivables, total_assets) AS receivables_to_assets,
    quotient(inventory, total_assets) AS inventory_to_assets,
    quotient(sales, total_assets) AS sales_to_assets,
    quotient(ebit, total_assets) AS ebit_to_assets,
    quotient(depreciation, total_assets) AS depreciation_to_assets,
    quotient(sales - cost_of_goods_sold, total_assets) AS gross_profit_to_assets,
    quotient(ebitda, total_liabilities) AS ebitda_to_liabilities,
    quotient(net_income, total_liabilities) AS income_to_liabilities,
    quotient(net_income - ebit, total_assets) AS income_below_ebit,
    quotient(net_income, sales) AS margin,
    quotient(current_liabilities, total_liabilities) AS current_share_of_liabilities,
    quotient(total_liabilities - current_liabilities - long_term_debt, total_assets) AS other_liabilities,
    CASE WHEN total_liabilities > 0 THEN ln(total_liabilities) END AS log_liabilities,
    quotient(current_assets - receivables - inventory, total_assets) AS liquid_assets,
    quotient(current_assets - receivables - inventory, total_liabilities) AS liquid_to_liabilities,
    quotient(current_assets - receivables - inventory + ebitda, total_assets) AS runway,
    list_filter([
        CASE WHEN total_assets <= 0 THEN 'total_assets' END,
        CASE WHEN cost_of_goods_sold <= 0 THEN 'cost_of_goods_sold' END,
        CASE WHEN current_liabilities <= 0 THEN 'current_liabilities' END,
        CASE WHEN interest_expense <= 0 THEN 'interest_expense' END
    ], lambda name: name IS NOT NULL) AS bad_denominators
FROM yearly_statements
LEFT JOIN (
    SELECT period_end, cpi FROM (SELECT DISTINCT period_end FROM statements) ASOF JOIN cpi ON period_end >= period
) USING (period_end)
