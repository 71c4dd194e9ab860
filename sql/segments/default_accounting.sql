-- Every default, by whether the counts hold it and if not why.
-- A default is looked for in its cohort under every id that its borrower had.
-- reads: earlier_ids, loans, windowed_defaults, windows
-- given: cohort_defaulters
WITH under_each_id AS (
    SELECT loan_id, default_date, day, borrower_id FROM windowed_defaults
    UNION
    SELECT loan_id, default_date, day, earlier_id
    FROM windowed_defaults
    JOIN earlier_ids USING (borrower_id)
    WHERE first_change > day AND last_change <= as_of_date
),

in_cohorts AS (
    SELECT loan_id, default_date, bool_or(is_first) AS is_first
    FROM (
        SELECT *, row_number() OVER (PARTITION BY borrower_id, day ORDER BY default_date, loan_id) = 1 AS is_first
        FROM under_each_id
        SEMI JOIN cohort_defaulters USING (borrower_id, day)
    )
    GROUP BY ALL
),

placed AS (
    SELECT CASE
        WHEN d.default_date IS NULL THEN 'undated'
        WHEN is_first THEN 'counted'
        WHEN NOT is_first THEN 'repeated'
        WHEN d.default_date > min(d.default_date) OVER (PARTITION BY d.borrower_id) THEN 'repeated'
        WHEN row_number() OVER (PARTITION BY d.borrower_id, d.default_date ORDER BY d.loan_id) > 1 THEN 'repeated'
        WHEN NOT usable THEN 'missing_window'
        WHEN usable AND coalesce(closing_date, maturity_date) <= d.day THEN 'after_maturity'
        ELSE 'before_first_window'
    END AS outcome
    FROM windowed_defaults AS d
    LEFT JOIN in_cohorts ON in_cohorts.loan_id = d.loan_id AND in_cohorts.default_date = d.default_date
    LEFT JOIN windows ON windows.source = d.source AND windows.day = d.day
    LEFT JOIN (FROM loans WHERE as_of_date IS NULL) AS life ON life.loan_id = d.loan_id
)

SELECT outcome, count(*) AS defaults FROM placed GROUP BY outcome
