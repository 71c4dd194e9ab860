-- The borrowers who default in the 12 months after each of `days`, also by the ids that they had on that day.
-- reads: defaults, earlier_ids
-- given: days
WITH in_window AS (
    SELECT borrower_id, as_of_date, day
    FROM defaults
    JOIN (SELECT DISTINCT day FROM days) ON default_date > day AND default_date <= last_day(day + INTERVAL 12 MONTH)
)

SELECT borrower_id, day FROM in_window
UNION
SELECT earlier_id, day
FROM in_window
JOIN earlier_ids USING (borrower_id)
WHERE first_change > day AND last_change <= as_of_date
