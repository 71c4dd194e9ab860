-- The days on which a firm's value changes its unit: it moves by about 100, 1,000… times, or by 10 times and back within
-- a month. `excess` is the power of ten by which the values from that day on are too high.
-- reads: share_prices
WITH jumps AS (
    SELECT
        borrower_id, date, place, price_move,
        coalesce(value_move, price_move) AS move,
        CAST(round(move / ln(10)) AS INTEGER) AS power
    FROM share_prices
    WHERE same_currency AND power <> 0 AND abs(move - power * ln(10)) < least(0.25 + 0.03 * sqrt(days), 0.5)
),

changes AS (
    FROM jumps
    WINDOW so_far AS (PARTITION BY borrower_id ORDER BY date)
    QUALIFY abs(power) > 1
        OR (lead(power) OVER so_far = -power AND lead(date) OVER so_far - date <= 31)
        OR (lag(power) OVER so_far = -power AND date - lag(date) OVER so_far <= 31)
),

stretches AS (
    SELECT
        *,
        sum(power) OVER so_far AS unit,
        lead(place, 1, prices + 1) OVER so_far - place AS length,
        min(place) OVER (PARTITION BY borrower_id) - 1 AS opening_length,
        sum(power) OVER (PARTITION BY borrower_id) AS last_unit
    FROM changes
    JOIN (SELECT borrower_id, count(*) AS prices FROM share_prices SEMI JOIN changes USING (borrower_id) GROUP BY borrower_id) USING (borrower_id)
    WINDOW so_far AS (PARTITION BY borrower_id ORDER BY date)
),

-- The last unit is the firm's own if most prices are in it, and the history began in it or all but did.
judged AS (
    SELECT
        *,
        sum(length) FILTER (unit = last_unit) OVER (PARTITION BY borrower_id) AS in_last_unit,
        CASE
            WHEN last_unit = 0 THEN in_last_unit + opening_length > prices / 2
            ELSE opening_length <= 5 AND in_last_unit >= 0.9 * prices
        END AS is_settled
    FROM stretches
)

SELECT
    borrower_id, date, is_settled,
    CASE WHEN is_settled THEN unit - last_unit END AS excess,
    excess - power AS excess_before,
    CASE WHEN NOT is_settled THEN NULL WHEN abs(price_move) < 1 THEN price_move ELSE move - power * ln(10) END AS log_return
FROM judged
