-- The borrowers who first came inside a window, and so are not in its cohort: their years and defaults until it ends.
-- A loan in snapshots is at risk until the month's end after its last.
-- reads: defaults, profiled_loans, windows
WITH stays AS (
    SELECT
        borrower_id, min(source) AS source, min(coalesce(as_of_date, origination_date)) AS since,
        max(CASE WHEN as_of_date IS NULL THEN performing_until ELSE last_day(performing_until) END) AS until
    FROM profiled_loans
    GROUP BY borrower_id
)

SELECT
    coalesce(sum(greatest(least(coalesce(until, since), ends) - since, 0)), 0) / 365.25 AS years,
    count(*) FILTER (defaulted_on > day AND defaulted_on <= ends) AS defaults
FROM stays
JOIN (SELECT source, day, last_day(day + INTERVAL 12 MONTH) AS ends FROM windows WHERE usable) AS w
    ON w.source = stays.source AND since > day AND since <= ends
LEFT JOIN (SELECT borrower_id, min(default_date) AS defaulted_on FROM defaults GROUP BY borrower_id) USING (borrower_id)
