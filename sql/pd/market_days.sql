-- Each market value beside the liabilities that were known on its day, numbered from 0 for the solvers.
-- The days before a firm's first statement take that statement's.
-- reads: balance_sheets, equity_history
WITH sheets AS (
    SELECT
        borrower_id, short_term, long_term, claims, payouts, convertible, conversion_share,
        CASE WHEN filed_date > min(filed_date) OVER (PARTITION BY borrower_id) THEN filed_date ELSE DATE '0001-01-01' END AS known_on
    FROM balance_sheets
)

SELECT
    row_number() OVER (ORDER BY borrower_id, known_on, date) - 1 AS place,
    *,
    log_return IS NULL OR lag(market_value) OVER so_far IS NULL AS starts,
    max(event) FILTER (event IN ('suspected_split', 'suspected_unit')) OVER so_far AS doubt
FROM equity_history
ASOF LEFT JOIN sheets USING (borrower_id, known_on)
WINDOW so_far AS (PARTITION BY borrower_id ORDER BY known_on, date)
