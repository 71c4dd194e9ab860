-- Each default's loss and exposure net of guarantees, and the day from which that loss was known.
-- reads: defaults, loan_events, loan_recoveries, loan_sources, loans, postings
WITH posted AS (
    SELECT loan_id, default_date AS day FROM loan_events WHERE loss > 0
    UNION ALL
    SELECT loan_id, recovery_date FROM loan_recoveries
),

latest AS (
    SELECT loan_id, default_date, max(day) AS last_posted
    FROM posted
    ASOF JOIN (SELECT loan_id, default_date, default_date AS day FROM defaults) USING (loan_id, day)
    GROUP BY ALL
)

SELECT
    d.loan_id, d.default_date,
    greatest(d.default_date, d.as_of_date, loans.closing_date, e.closing_date, last_posted) AS known_on,
    CAST(d.exposure_at_default * (1 - coalesce(guaranteed_share, 0)) AS money) AS at_risk,
    CAST(d.loss * CASE WHEN losses = 'net' OR EXISTS (FROM postings WHERE is_net) THEN 1 ELSE 1 - coalesce(guaranteed_share, 0) END AS money) AS loss
FROM defaults AS d
JOIN loan_sources USING (source)
JOIN loans ON loans.loan_id = d.loan_id AND loans.as_of_date IS NOT DISTINCT FROM d.as_of_date
LEFT JOIN loan_events AS e ON e.loan_id = d.loan_id AND e.default_date = d.default_date
LEFT JOIN latest ON latest.loan_id = d.loan_id AND latest.default_date = d.default_date
