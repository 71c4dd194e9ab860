-- The 12-month windows for which each source has every default. Each starts on `day`, `months_back` before the month's end.
-- A window of snapshots is usable only if the snapshot at its start was delivered.
-- reads: loan_sources, snapshot_months
SELECT
    source,
    last_day($month_end - to_months(CAST(months_back AS INTEGER))) AS day,
    shape = 'life' OR (source, day) IN (SELECT (source, as_of_date) FROM snapshot_months) AS usable
FROM loan_sources, unnest($months_back) AS starts (months_back)
WHERE day + 1 >= history_complete_from
    AND (shape = 'life' OR day >= (SELECT min(as_of_date) FROM snapshot_months AS s WHERE s.source = loan_sources.source))
