-- For each loan that had left the snapshots by `day`, the first snapshot in which it is closed or missing.
-- reads: loan_spells, snapshot_months
WITH last_open AS (
    SELECT loan_id, arg_max(source, as_of_date) AS source, least(max(last_seen), $day) AS last_open
    FROM loan_spells
    WHERE NOT closed AND as_of_date <= $day
    GROUP BY loan_id
)

SELECT loan_id, following.as_of_date AS left_on
FROM last_open
ASOF JOIN (FROM snapshot_months WHERE as_of_date <= $day) AS following
    ON following.source = last_open.source AND following.as_of_date > last_open
