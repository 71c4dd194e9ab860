-- Each posting once, and positive unless it reverses another.
-- A reversal undoes no more than was posted, so the total of a type shows the sign that the ledger gives it.
-- Extracts may overlap, as those of a year to date do. Twins in one file are two postings.
-- given: delivered_postings
WITH signs AS (
    SELECT
        source, posting_type,
        CASE
            WHEN list_contains(CAST($stated AS VARCHAR[]), source)
                THEN list_contains(CAST($negative AS VARCHAR[]), source || ' ' || posting_type)
            ELSE coalesce(nullif(sum(amount), 0), arg_min(amount, (posting_date, -amount))) < 0
        END AS is_turned
    FROM delivered_postings
    GROUP BY source, posting_type
),

signed AS (
    SELECT * REPLACE (CASE WHEN is_turned THEN -amount ELSE amount END AS amount)
    FROM delivered_postings
    JOIN signs USING (source, posting_type)
),

numbered AS (
    SELECT *, row_number() OVER (PARTITION BY _file, loan_id, posting_date, posting_type, amount, posting_id ORDER BY _row) AS twin
    FROM signed
)

FROM numbered
QUALIFY row_number() OVER (PARTITION BY loan_id, posting_date, posting_type, amount, posting_id, twin ORDER BY source, _file) = 1
