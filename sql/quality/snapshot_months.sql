-- The months for which each source has a snapshot, numbered so that a missing month is stepped over.
-- reads: loan_spells
WITH longest AS (
    SELECT source, as_of_date AS since, max(last_seen) AS until FROM loan_spells GROUP BY ALL
),

months AS (
    SELECT DISTINCT source, last_day(since + to_months(CAST(later AS INTEGER))) AS as_of_date
    FROM (SELECT *, unnest(range(date_diff('month', since, until) + 1)) AS later FROM longest)
)

SELECT source, as_of_date, row_number() OVER (PARTITION BY source ORDER BY as_of_date) AS step FROM months
