-- What became of each source's rows and money. `files_read` comes from the reader, not from these rows,
-- so a row lost in between would show.
-- given: files_read, row_states
SELECT
    source,
    any_value(files) AS files,
    any_value(rows_read) AS rows_read,
    count(*) FILTER (_state = 'kept') AS rows_kept,
    count(*) FILTER (_state <> 'kept') AS rows_quarantined,
    coalesce(sum(len(_unknown)) FILTER (_state = 'kept'), 0) AS values_unknown,
    sum(amount) AS amount_read,
    CASE WHEN amount_read IS NOT NULL THEN coalesce(sum(amount) FILTER (_state = 'kept'), 0) END AS amount_kept,
    CASE WHEN amount_read IS NOT NULL THEN coalesce(sum(amount) FILTER (_state <> 'kept'), 0) END AS amount_quarantined,
    CASE WHEN amount_read IS NOT NULL THEN count(*) FILTER (_state = 'quarantined' AND amount IS NULL) ELSE 0 END
        AS rows_without_amount
FROM files_read
LEFT JOIN row_states USING (source)
GROUP BY source
