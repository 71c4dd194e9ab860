-- Each statement's ratios, with its changes from the year before as that was known on the day of filing.
-- reads: quotient, single_ratios, years_before
SELECT
    * EXCLUDE (before) REPLACE (coalesce(sales_growth, quotient(sales, before.sales) - 1) AS sales_growth),
    net_income_to_assets - before.income AS net_income_growth,
    quotient(total_assets, before.assets) - 1 AS asset_growth,
    quotient(total_liabilities, before.liabilities) - 1 AS liability_growth,
    ebit_to_assets - before.ebit AS ebit_change,
    liabilities_to_assets - before.leverage AS leverage_change,
    current_liabilities_to_assets - before.current AS current_liabilities_change,
    long_term_debt_to_assets - before.debt AS long_term_debt_change,
    quick_ratio - before.quick AS quick_ratio_change,
    before.income AS earlier_income,
    net_income_to_assets - liabilities_to_assets AS income_less_leverage,
    1 - liabilities_to_assets - retained_earnings_to_assets AS paid_in_capital,
    before IS NULL AS no_year_before,
    coalesce(before.sales <= 0, false) AS no_earlier_sales
FROM single_ratios
LEFT JOIN years_before USING (borrower_id, period_end, filed_date)
