-- Each loan's origination, first profile and first default, and whether its whole life is on record.
-- A loan with no date of origination opens with its first snapshot, unless that is the first of all.
-- reads: defaults, loan_sources, profiled_loans
WITH starts AS (
    SELECT source, history_complete_from, first_snapshot
    FROM loan_sources
    LEFT JOIN (SELECT source, min(as_of_date) AS first_snapshot FROM profiled_loans GROUP BY source) USING (source)
),

lives AS (
    SELECT loan_id, source, profile, origination_date AS originated, as_of_date AS first_seen, has_undated_default AS undated
    FROM profiled_loans
    WHERE as_of_date IS NULL
    UNION ALL
    SELECT loan_id, source, arg_min(profile, as_of_date), min(origination_date), min(as_of_date), false
    FROM profiled_loans
    WHERE as_of_date IS NOT NULL
    GROUP BY loan_id, source
)

SELECT
    profile, undated, first_default,
    coalesce(originated, CASE WHEN first_seen > first_snapshot THEN first_seen END) AS opened,
    coalesce(opened >= history_complete_from AND coalesce(opened >= date_trunc('month', first_snapshot), true), false)
        AS on_record
FROM lives
JOIN starts USING (source)
LEFT JOIN (SELECT loan_id, min(default_date) AS first_default FROM defaults GROUP BY loan_id) USING (loan_id)
