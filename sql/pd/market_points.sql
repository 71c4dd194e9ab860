-- The days on which each firm is valued, with what was known on each: its filings, the end of each month in which it
-- has a price, and this month's end. A status says why there can be no value.
-- reads: balance_sheets, market_days
WITH quotes AS MATERIALIZED (
    SELECT borrower_id, place, known_on, basis, date AS price_date, market_value AS equity, currency AS quoted_in FROM market_days WHERE is_valued
),

days AS (
    SELECT borrower_id, filed_date AS date FROM balance_sheets
    UNION
    SELECT borrower_id, last_day(price_date) FROM quotes WHERE basis = 'prices'
    UNION
    SELECT borrower_id, $month_end FROM (SELECT borrower_id FROM balance_sheets UNION SELECT borrower_id FROM quotes)
),

-- The last statement and the last market value by each day.
latest AS (
    SELECT days.*, sheet.filed_date, place
    FROM days
    ASOF LEFT JOIN (SELECT borrower_id, filed_date FROM balance_sheets) AS sheet
        ON sheet.borrower_id = days.borrower_id AND days.date >= sheet.filed_date
    ASOF LEFT JOIN (SELECT borrower_id, known_on, place FROM quotes) AS quote
        ON quote.borrower_id = days.borrower_id AND days.date >= known_on
    WHERE (filed_date IS NOT NULL OR date = $month_end) AND days.borrower_id IS DISTINCT FROM $market_index
),

doubts AS (
    SELECT
        borrower_id,
        min(place) FILTER (event = 'suspected_split') AS split_from,
        min(place) FILTER (event = 'suspected_unit') AS unit_from
    FROM market_days
    WHERE event IN ('suspected_split', 'suspected_unit')
    GROUP BY borrower_id
)

SELECT
    latest.*, sheet.* EXCLUDE (borrower_id, filed_date, assumed), price_date, known_on, equity,
    coalesce(basis, 'comparables') AS basis,
    CASE
        WHEN filed_date IS NULL THEN 'no_statement'
        WHEN last_day(period_end + to_months(CAST($max_age AS INTEGER))) < date THEN 'stale'
        WHEN place IS NULL THEN CASE WHEN financial THEN 'financial' WHEN NOT coalesce(ebitda > 0 AND total_assets > 0, false) THEN 'no_ebitda' END
        WHEN CASE basis WHEN 'prices' THEN date - price_date > $max_price_age ELSE price_date <> period_end END THEN 'stale_price'
        WHEN equity IS NULL THEN 'no_shares'
        WHEN place >= unit_from THEN 'suspected_unit'
        WHEN place >= split_from THEN 'suspected_split'
        WHEN upper(quoted_in) <> upper(currency) THEN 'other_currency'
    END AS status
FROM latest
LEFT JOIN balance_sheets AS sheet USING (borrower_id, filed_date)
LEFT JOIN (SELECT * EXCLUDE (borrower_id) FROM quotes) USING (place)
LEFT JOIN doubts USING (borrower_id)
ORDER BY borrower_id, date
