-- Each statement with the days that it covers, which are empty for a year of no stated length.
-- An amount that cannot be below 0 is unknown where it is. Cash can be, by an overdraft.
-- reads: inferred_periods, odd_unit_statements, statements
SELECT
    statements.* REPLACE (
        coalesce(period_start, CASE WHEN months <> 12 THEN CAST(period_end + 1 - to_months(CAST(months AS INTEGER)) AS DATE) END) AS period_start,
        CASE WHEN sales >= 0 THEN sales END AS sales,
        CASE WHEN cost_of_goods_sold >= 0 THEN cost_of_goods_sold END AS cost_of_goods_sold,
        CASE WHEN depreciation >= 0 THEN depreciation END AS depreciation,
        CASE WHEN interest_expense >= 0 THEN interest_expense END AS interest_expense,
        CASE WHEN long_term_debt >= 0 THEN long_term_debt END AS long_term_debt
    ),
    coalesce(period_end - period_start + 1, nullif(months, 12) * 365.25 / 12) AS days,
    reading IS NOT NULL AND months IS NULL AS unknown_period,
    coalesce(odd_unit, false) AS odd_unit,
    list_filter([
        CASE WHEN sales < 0 THEN 'sales' END,
        CASE WHEN cost_of_goods_sold < 0 THEN 'cost_of_goods_sold' END,
        CASE WHEN depreciation < 0 THEN 'depreciation' END,
        CASE WHEN interest_expense < 0 THEN 'interest_expense' END,
        CASE WHEN long_term_debt < 0 THEN 'long_term_debt' END
    ], lambda name: name IS NOT NULL) AS wrong_signs
FROM statements
LEFT JOIN inferred_periods USING (borrower_id, period_end, filed_date)
LEFT JOIN odd_unit_statements USING (borrower_id, period_end, filed_date)
