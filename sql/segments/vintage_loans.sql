-- Each loan's origination, first profile and first default, and whether its whole life is on record.
-- A loan with no date of origination opens with its first snapshot, unless that is the first of all.
-- reads: defaults, loan_profiles, loan_sources, loans, snapshot_months
WITH starts AS (
    SELECT source, history_complete_from, min(as_of_date) AS first_snapshot
    FROM loan_sources LEFT JOIN snapshot_months USING (source)
    GROUP BY ALL
),

lives AS (
    SELECT
        loan_id, source, min(origination_date) AS originated, min(as_of_date) AS first_seen,
        bool_or(defaulted AND default_date IS NULL AND as_of_date IS NULL) AS undated
    FROM loans
    GROUP BY loan_id, source
)

SELECT
    lives.loan_id, profile, undated, first_default,
    coalesce(originated, CASE WHEN first_seen > first_snapshot THEN first_seen END) AS opened,
    coalesce(opened >= history_complete_from AND coalesce(opened >= date_trunc('month', first_snapshot), true), false)
        AS on_record
FROM lives
JOIN starts USING (source)
JOIN loan_profiles AS p ON p.loan_id = lives.loan_id AND p.as_of_date IS NOT DISTINCT FROM first_seen
LEFT JOIN (SELECT loan_id, min(default_date) AS first_default FROM defaults GROUP BY loan_id) AS d ON d.loan_id = lives.loan_id
