-- Each statement's ratios, with its changes from the year before as that was known on the day of filing.
-- reads: quotient, single_ratios
WITH earlier AS (
    SELECT
        own.borrower_id, own.period_end, own.filed_date,
        arg_max({
            'sales': prior.sales, 'assets': prior.total_assets, 'liabilities': prior.total_liabilities,
            'income': prior.net_income_to_assets, 'ebit': prior.ebit_to_assets, 'leverage': prior.liabilities_to_assets,
            'current': prior.current_liabilities_to_assets, 'debt': prior.long_term_debt_to_assets, 'quick': prior.quick_ratio
        }, (prior.period_end, prior.filed_date)) AS before
    FROM single_ratios AS own
    JOIN single_ratios AS prior
        ON prior.borrower_id = own.borrower_id AND prior.filed_date <= own.filed_date AND prior.period_end < own.period_end
        AND abs(prior.period_end - coalesce(own.period_start - 1, own.period_end - 365)) <= 15
        AND coalesce(upper(prior.currency) = upper(own.currency), true) AND coalesce(prior.days >= 180, true)
        AND NOT prior.odd_unit AND NOT own.odd_unit
    GROUP BY ALL
)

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
    filed_date > min(filed_date) OVER (PARTITION BY borrower_id, period_end) AS restated,
    before IS NULL AND NOT interim AND period_end > min(period_end) OVER (PARTITION BY borrower_id ORDER BY filed_date) AS after_gap,
    -- One default must not count four times, so a year has one statement to fit on.
    excluded IS NULL AND CASE
        WHEN interim THEN coalesce(period_end - max(period_end) FILTER (NOT interim AND excluded IS NULL) OVER so_far < 350, false)
            OR period_end > min(period_end) FILTER (excluded IS NULL) OVER calendar_year
        -- Trailing twelve months, given each quarter.
        ELSE period_end - min(period_end) FILTER (NOT interim AND excluded IS NULL) OVER calendar_year BETWEEN 1 AND 349
    END AS overlapping,
    coalesce(before.sales <= 0, false) AS no_earlier_sales
FROM single_ratios
LEFT JOIN earlier USING (borrower_id, period_end, filed_date)
WINDOW
    so_far AS (PARTITION BY borrower_id ORDER BY period_end),
    calendar_year AS (PARTITION BY borrower_id, year(period_end - 14))
