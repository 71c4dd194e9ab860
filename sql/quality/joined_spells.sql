-- Spells, where those of a loan that follow each other with the same terms are joined into one.
-- A column named opening_… keeps its first value, and one named most_… its highest. The others are the terms.
-- given: earlier_spells, later_spells
WITH cutoff AS (
    SELECT coalesce(last_day(min(as_of_date) - INTERVAL 1 MONTH), DATE 'infinity') AS day FROM later_spells
),

runs AS (
    SELECT
        *,
        -- This stays the same until a month is missing.
        12 * year(last_seen) + month(last_seen) - sum(date_diff('month', as_of_date, last_seen) + 1) OVER (
            PARTITION BY hash(*COLUMNS(lambda name: NOT regexp_matches(name, '^(as_of_date|last_seen|opening_|most_)'))), loan_id
            ORDER BY as_of_date ROWS UNBOUNDED PRECEDING
        ) AS run
    FROM (FROM earlier_spells WHERE last_seen >= (FROM cutoff) UNION ALL BY NAME FROM later_spells)
)

FROM earlier_spells WHERE last_seen < (FROM cutoff)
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
