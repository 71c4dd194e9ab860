-- For each statement that has one, the figures of the year before as they were known on the day of its filing.
-- reads: single_ratios
WITH periods AS MATERIALIZED (
    SELECT borrower_id, period_end, filed_date, period_start, days, upper(currency) AS currency FROM single_ratios WHERE NOT odd_unit
),

earlier AS (
    SELECT
        own.borrower_id, own.period_end, own.filed_date,
        max(prior.period_end) AS earlier_end,
        -- The last filing of that period. One number is far quicker to compare than a pair of dates.
        arg_max(prior.filed_date, 10000000 * CAST(prior.period_end - own.period_end AS BIGINT) + (prior.filed_date - own.filed_date)) AS earlier_filed
    FROM periods AS own
    JOIN periods AS prior
        ON prior.borrower_id = own.borrower_id AND prior.filed_date <= own.filed_date AND prior.period_end < own.period_end
        AND abs(prior.period_end - coalesce(own.period_start - 1, own.period_end - 365)) <= 15
        AND coalesce(prior.currency = own.currency, true) AND coalesce(prior.days >= 180, true)
    GROUP BY ALL
)

SELECT
    earlier.borrower_id, earlier.period_end, earlier.filed_date,
    {
        'sales': sales, 'assets': total_assets, 'liabilities': total_liabilities,
        'income': net_income_to_assets, 'ebit': ebit_to_assets, 'leverage': liabilities_to_assets,
        'current': current_liabilities_to_assets, 'debt': long_term_debt_to_assets, 'quick': quick_ratio
    } AS before
FROM single_ratios AS prior
JOIN earlier ON prior.borrower_id = earlier.borrower_id AND prior.period_end = earlier_end AND prior.filed_date = earlier_filed
