-- The statements that are in another unit than the rest of their firm's, such as thousands among units.
-- The unit switches where assets move by about a thousand or a million times, and liabilities and sales move with them.
-- reads: quotient, statements, unusual_firms
WITH moves AS (
    SELECT
        borrower_id, period_end, filed_date, total_assets,
        log10(quotient(nullif(total_assets, 0), lag(total_assets) OVER so_far)) AS assets_move,
        [
            abs(log10(ratio) - assets_move)
            FOR ratio IN [quotient(total_liabilities, lag(total_liabilities) OVER so_far), quotient(sales, lag(sales) OVER so_far)]
            IF ratio > 0
        ] AS apart,
        coalesce(upper(currency) = upper(lag(currency) OVER so_far), true) AS same_currency
    FROM statements
    WHERE total_assets > 0 AND borrower_id IN (SELECT borrower_id FROM unusual_firms WHERE may_change_unit)
    WINDOW so_far AS (PARTITION BY borrower_id ORDER BY period_end, filed_date)
),

units AS (
    SELECT
        *,
        sum(CASE
            WHEN same_currency AND abs(assets_move - 3 * round(assets_move / 3)) < log10(2)
                AND coalesce(list_min(apart) < log10(1.3) AND list_max(apart) < 1, true)
            THEN round(assets_move / 3) ELSE 0
        END) OVER (PARTITION BY borrower_id ORDER BY period_end, filed_date) AS unit
    FROM moves
),

-- A firm's own unit is its commonest, or else the one that brings it nearest to the median firm.
own AS (
    SELECT borrower_id, unit AS own_unit
    FROM units
    WHERE borrower_id IN (SELECT borrower_id FROM units WHERE unit <> 0)
    GROUP BY borrower_id, unit
    QUALIFY row_number() OVER (
        PARTITION BY borrower_id
        ORDER BY count(*) DESC, abs(log10(max(total_assets) / (SELECT quantile_disc(total_assets, 0.5) FROM statements WHERE total_assets > 0))), unit DESC
    ) = 1
)

SELECT borrower_id, period_end, filed_date, true AS odd_unit FROM units JOIN own USING (borrower_id) WHERE unit <> own_unit
