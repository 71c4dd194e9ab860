-- An id for each row of the known loans that was delivered with none.
-- reads: known_loans
WITH origins AS MATERIALIZED (
    SELECT
        source, _file, _row, as_of_date,
        left(md5(CAST((
            origination_date, original_amount, maturity_date, interest_rate, borrower_id, borrower_name,
            currency, guaranteed_share, secured, industry, state, size, attributes
        ) AS VARCHAR)), 16) AS origin
    FROM known_loans
    WHERE loan_id IS NULL
),

shared_origins AS (
    SELECT source, as_of_date, origin FROM origins GROUP BY ALL HAVING count(*) > 1
),

-- Twins are numbered by what has become of them so far, so that neither the order of the file nor a
-- later event changes an id. The row decides only between rows that are the same in every way.
twins AS (
    SELECT
        source, _file, _row,
        row_number() OVER (
            PARTITION BY source, known_loans.as_of_date, origin
            ORDER BY
                least(default_date, closing_date), default_date, closing_date, defaulted, closed, loss,
                exposure_at_default, balance, undrawn_amount, credit_limit, days_past_due, amount_past_due,
                term_months, pd, lgd, rating, annual_sales, asset_class, _file, _row
        ) AS number
    FROM known_loans
    JOIN (
        FROM origins AS o
        SEMI JOIN shared_origins AS s
            ON s.source = o.source AND s.origin = o.origin AND s.as_of_date IS NOT DISTINCT FROM o.as_of_date
    ) USING (source, _file, _row)
)

SELECT source, _file, _row, origin || '-' || coalesce(number, 1) AS made_id
FROM origins
LEFT JOIN twins USING (source, _file, _row)
