-- The market value of each firm's equity: from its prices, and until they begin from its statements.
WITH filed AS (
    SELECT borrower_id, period_end AS date, filed_date AS known_on, currency, market_value
    FROM statements
    LEFT JOIN (SELECT borrower_id, min(date) AS first_price FROM prices GROUP BY borrower_id) USING (borrower_id)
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
SELECT * EXCLUDE (value_move), date AS known_on, 'prices' AS basis FROM share_prices
