-- Each statement with a year's flows: its own, those of the twelve months to its end, or else its own scaled to a year.
-- A year of 350 to 380 days, or of no stated length, is whole.
-- reads: measured_statements, trailing_years
WITH scaled AS (
    SELECT
        *,
        twelve_months IS NOT NULL AS summed,
        coalesce(days < 350, false) AS interim,
        CASE WHEN unknown_period THEN NULL WHEN days NOT BETWEEN 350 AND 380 THEN 365.25 / days ELSE 1 END AS to_year
    FROM measured_statements
    LEFT JOIN trailing_years USING (borrower_id, period_end, filed_date)
),

yearly AS (
    SELECT * EXCLUDE (twelve_months, to_year) REPLACE (
        CASE WHEN NOT summed THEN period_start END AS period_start,
        CASE WHEN NOT summed THEN days END AS days,
        CASE WHEN summed THEN twelve_months.sales ELSE sales * to_year END AS sales,
        CASE WHEN summed THEN twelve_months.cost_of_goods_sold ELSE cost_of_goods_sold * to_year END AS cost_of_goods_sold,
        CASE WHEN summed THEN twelve_months.depreciation ELSE depreciation * to_year END AS depreciation,
        CASE WHEN summed THEN twelve_months.ebitda ELSE ebitda * to_year END AS ebitda,
        CASE WHEN summed THEN twelve_months.ebit ELSE ebit * to_year END AS ebit,
        CASE WHEN summed THEN twelve_months.interest_expense ELSE interest_expense * to_year END AS interest_expense,
        CASE WHEN summed THEN twelve_months.net_income ELSE net_income * to_year END AS net_income,
        CASE WHEN summed THEN twelve_months.dividends ELSE dividends * to_year END AS dividends
    )
    FROM scaled
)

SELECT * REPLACE (
    coalesce(ebitda, ebit + depreciation) AS ebitda,
    coalesce(ebit, ebitda - depreciation) AS ebit,
    coalesce(total_liabilities, total_assets - equity) AS total_liabilities
)
FROM yearly
