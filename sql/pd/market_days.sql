-- Each market value beside the liabilities that were known on its day, numbered from 0 for the solvers.
-- The days before a firm's first statement take that statement's.
-- reads: balance_sheets, equity_history
WITH sheets AS (
    SELECT
        borrower_id, short_term, long_term, claims, payouts, convertible, conversion_share, filed_date,
        CASE WHEN row_number() OVER so_far > 1 THEN filed_date ELSE DATE '0001-01-01' END AS since,
        lead(filed_date, 1, DATE '9999-12-31') OVER so_far AS until
    FROM balance_sheets
    WHERE borrower_id IN (SELECT borrower_id FROM equity_history)
    WINDOW so_far AS (PARTITION BY borrower_id ORDER BY filed_date)
),

-- equity_history is stored in order of firm and day, so it needs no sort.
numbered AS (
    SELECT
        *,
        row_number() OVER () - 1 AS place,
        log_return IS NULL OR lag(market_value) OVER () IS NULL AS starts,  -- a firm's first day has no return
        CASE WHEN lead(borrower_id) OVER () = borrower_id THEN lead(known_on) OVER () ELSE DATE '9999-12-31' END AS replaced_on
    FROM equity_history
)

SELECT
    numbered.* EXCLUDE (replaced_on), sheets.* EXCLUDE (borrower_id, filed_date, since, until),
    -- Whether it is the latest at a month's end, or on a day of filing.
    replaced_on > known_on AND (
        replaced_on > least(last_day(known_on), until) OR (known_on <= filed_date AND filed_date < replaced_on)
    ) AS is_valued
FROM numbered
LEFT JOIN sheets ON sheets.borrower_id = numbered.borrower_id AND known_on >= since AND known_on < until
