-- Each price with the firm's market value, and with the return on it. A split moves the price and not the value, and
-- an issue of shares moves the value and not the price, so the smaller of the two moves is the return.
-- reads: prices, split_correction
WITH quoted AS (
    SELECT
        borrower_id, date, currency, price, market_value, coalesce(shares, market_value / price) AS stated,
        row_number() OVER so_far AS place,
        lag(date) OVER so_far AS date_before,
        lag(price) OVER so_far AS price_before,
        lag(market_value) OVER so_far AS value_before,
        coalesce(upper(currency) = upper(lag(currency) OVER so_far), true) AS same_currency,
        lag(stated IGNORE NULLS) OVER so_far AS count_before,
        lag(CASE WHEN stated IS NOT NULL THEN date END IGNORE NULLS) OVER so_far AS counted_before
    FROM prices
    WINDOW so_far AS (PARTITION BY borrower_id ORDER BY date)
),

moves AS MATERIALIZED (
    SELECT
        *,
        coalesce(stated, count_before) AS counted,
        ln(price / price_before) AS price_move,
        ln(counted / count_before) AS share_move,
        date - date_before AS days
    FROM quoted
),

counts AS (
    SELECT borrower_id, max(date) AS last_counted FROM moves WHERE stated IS NOT NULL GROUP BY borrower_id
),

-- A split that reaches the count of shares, as a round ratio, on another day than it reaches the price.
matched AS (
    SELECT p.borrower_id, p.date AS split_on, s.date AS shown_on, s.share_move AS size
    FROM (FROM moves WHERE abs(price_move) > 0.3 AND abs(share_move) < 0.05) AS p
    JOIN (FROM moves WHERE abs(share_move) > 0.35 AND abs(price_move) < abs(share_move) / 2) AS s USING (borrower_id)
    WHERE p.date BETWEEN least(s.date - 120, s.counted_before) AND s.date + 120
        AND abs(p.price_move + s.share_move) < 0.12 + 0.03 * sqrt(p.days)
        AND abs(ln(round(2 * exp(abs(s.share_move))) / 2) - abs(s.share_move)) < 0.02
    QUALIFY row_number() OVER (PARTITION BY borrower_id, s.date ORDER BY abs(s.date - p.date), p.date) = 1
        AND row_number() OVER (PARTITION BY borrower_id, p.date ORDER BY abs(s.date - p.date), s.date) = 1
),

splits AS (
    SELECT borrower_id, list({'split_on': split_on, 'shown_on': shown_on, 'size': size} ORDER BY split_on) AS splits
    FROM matched
    GROUP BY borrower_id
),

valued AS (
    SELECT
        *,
        coalesce(market_value, price * counted) * split_correction(splits, date) AS value,
        ln(value / (coalesce(value_before, price_before * count_before) * split_correction(splits, date_before))) AS value_move,
        CASE
            WHEN splits IS NOT NULL AND list_contains([s.split_on FOR s IN splits], date) THEN 'mistimed_split'
            WHEN abs(share_move) > 0.2 AND abs(price_move + share_move) < abs(price_move) THEN 'split'
            -- The count of shares has not yet had time to tell it from a crash.
            WHEN market_value IS NULL AND abs(share_move) < 0.05 AND last_counted <= date + 120
                AND abs(price_move) > ln(2) - 0.05 - 0.02 * sqrt(days) AND list_any_value(
                [k FOR k IN [2, 3, 4, 5, 6, 8, 10, 15, 20, 25, 50, 100] IF abs(abs(price_move) - ln(k)) < 0.04 + 0.02 * sqrt(days)]
            ) IS NOT NULL THEN 'suspected_split'
            WHEN market_value IS NULL AND stated IS NULL AND counted IS NOT NULL THEN 'shares_carried'
        END AS event
    FROM moves
    LEFT JOIN counts USING (borrower_id)
    LEFT JOIN splits USING (borrower_id)
)

SELECT
    borrower_id, date, currency, value AS market_value, event, days, price_move, place, same_currency, value_move,
    CASE
        WHEN event = 'suspected_split' OR NOT same_currency THEN NULL
        -- A stated value may be rounded or stale, and would hide returns.
        WHEN valued.market_value IS NOT NULL AND abs(value_move - price_move) <= 0.2 THEN price_move
        WHEN abs(value_move) < abs(price_move) THEN value_move
        ELSE coalesce(price_move, value_move)
    END AS log_return
FROM valued
