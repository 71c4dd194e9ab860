-- The market value of each firm's equity: from its prices, and until they begin from its statements.
-- Prices that stray into another unit are brought back, where their own is settled.
-- reads: odd_unit_statements, price_units, prices, share_prices, statements
WITH filed AS (
    SELECT borrower_id, period_end AS date, filed_date AS known_on, currency, market_value
    FROM statements
    LEFT JOIN (SELECT borrower_id, min(date) AS first_price FROM prices GROUP BY borrower_id) USING (borrower_id)
    ANTI JOIN odd_unit_statements USING (borrower_id, period_end, filed_date)
    WHERE market_value > 0 AND coalesce(filed_date < first_price, true)
    QUALIFY period_end = max(period_end) OVER (PARTITION BY borrower_id ORDER BY filed_date, period_end)
)

SELECT
    *,
    'statements' AS basis,
    CASE
        WHEN upper(currency) <> upper(lag(currency) OVER so_far) THEN NULL
        WHEN date = lag(date) OVER so_far THEN 0  -- a restatement is no return
        ELSE ln(market_value / lag(market_value) OVER so_far)
    END AS log_return
FROM filed
WINDOW so_far AS (PARTITION BY borrower_id ORDER BY known_on, date)
UNION ALL BY NAME
SELECT
    p.borrower_id, p.date, p.date AS known_on, currency, 'prices' AS basis,
    market_value / pow(10, coalesce(excess, first_excess, 0)) AS market_value,
    CASE WHEN p.date = unit.date THEN unit.log_return ELSE p.log_return END AS log_return,
    CASE
        WHEN p.date = unit.date AND NOT is_settled THEN 'suspected_unit'
        WHEN coalesce(excess, first_excess) <> 0 THEN 'rescaled'
        WHEN p.date = unit.date THEN NULL
        WHEN p.log_return > ln(5) AND days <= 7 THEN 'leap'
        ELSE event
    END AS event
FROM share_prices AS p
LEFT JOIN (SELECT borrower_id, arg_min(excess_before, date) AS first_excess FROM price_units GROUP BY borrower_id) USING (borrower_id)
LEFT JOIN (
    SELECT *, lead(date, 1, DATE '9999-12-31') OVER (PARTITION BY borrower_id ORDER BY date) AS until FROM price_units
) AS unit ON unit.borrower_id = p.borrower_id AND p.date >= unit.date AND p.date < until
