-- Spells, where the pieces of a loan that follow each other with the same terms are joined into one.
-- A column named opening_… keeps its first value, and one named most_… its highest. The others are the terms.
-- given: pieces
WITH by_terms AS MATERIALIZED (
    SELECT
        COLUMNS(lambda name: NOT regexp_matches(name, '^(as_of_date|last_seen|opening_|most_)')),
        min(as_of_date) AS as_of_date,
        arg_min_null(COLUMNS('^opening_.*'), pieces.as_of_date) AS '\0',
        max(COLUMNS('^(most_.*|last_seen)')) AS '\0',
        sum(date_diff('month', pieces.as_of_date, pieces.last_seen) + 1) AS months
    FROM pieces
    GROUP BY ALL
),

-- Only the few loans that come back to earlier terms, or to the tape, need their pieces sorted.
returning_loans AS (
    SELECT loan_id FROM by_terms WHERE months <= date_diff('month', as_of_date, last_seen)
),

runs AS (
    SELECT
        *,
        -- This stays the same until a month is missing.
        12 * year(last_seen) + month(last_seen) - sum(date_diff('month', as_of_date, last_seen) + 1) OVER (
            PARTITION BY hash(*COLUMNS(lambda name: NOT regexp_matches(name, '^(as_of_date|last_seen|opening_|most_)'))), loan_id
            ORDER BY as_of_date ROWS UNBOUNDED PRECEDING
        ) AS run
    FROM pieces
    SEMI JOIN returning_loans USING (loan_id)
)

SELECT * EXCLUDE (months) FROM by_terms ANTI JOIN returning_loans USING (loan_id)
UNION ALL BY NAME
SELECT * EXCLUDE (run) FROM (
    SELECT
        COLUMNS(lambda name: NOT regexp_matches(name, '^(as_of_date|last_seen|opening_|most_)')),
        min(as_of_date) AS as_of_date,
        arg_min_null(COLUMNS('^opening_.*'), runs.as_of_date) AS '\0',
        max(COLUMNS('^(most_.*|last_seen)')) AS '\0'
    FROM runs
    GROUP BY ALL
)
