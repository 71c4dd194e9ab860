-- The windows whose both ends are on record, for every source that has them.
-- reads: loan_sources, snapshot_months, windows
SELECT source, day, last_day(day + INTERVAL 12 MONTH) AS end_day
FROM windows
JOIN loan_sources USING (source)
WHERE usable
QUALIFY bool_and(shape = 'life' OR (source, end_day) IN (SELECT (source, as_of_date) FROM snapshot_months))
    OVER (PARTITION BY day)
