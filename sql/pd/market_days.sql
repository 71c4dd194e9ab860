-- Each market value beside the liabilities that were known on its day, numbered from 0 for the solvers.
-- The days before a firm's first statement take that statement's.
-- reads: balance_sheets, equity_history
WITH sheets AS (
    SELECT
        borrower_id, short_term, long_term, claims, payouts, convertible, conversion_share,
        CASE WHEN row_number() OVER so_far > 1 THEN filed_date ELSE DATE '0001-01-01' END AS since,
        lead(filed_date, 1, DATE '9999-12-31') OVER so_far AS until
    FROM balance_sheets
    WINDOW so_far AS (PARTITION BY borrower_id ORDER BY filed_date)
),

numbered AS (
    SELECT
        *,
        row_number() OVER in_order - 1 AS place,
        log_return IS NULL OR lag(market_value) OVER in_order IS NULL AS starts  -- a firm's first day has no return
    FROM equity_history
    WINDOW in_order AS (ORDER BY borrower_id, known_on, date)
)

SELECT numbered.*, sheets.* EXCLUDE (borrower_id, since, until)
FROM numbered
LEFT JOIN sheets ON sheets.borrower_id = numbered.borrower_id AND known_on >= since AND known_on < until
