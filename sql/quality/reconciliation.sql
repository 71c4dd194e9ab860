-- What became of each source's rows and money. `files_read` comes from the reader, not from these rows,
-- so a row lost in between would show.
-- given: files_read, row_states
SELECT
    source,
    any_value(files) AS files,
    any_value(rows_read) AS rows_read,
    coalesce(sum(counted) FILTER (_state = 'kept'), 0) AS rows_kept,
    coalesce(sum(counted) FILTER (_state <> 'kept'), 0) AS rows_quarantined,
    coalesce(sum(unknown) FILTER (_state = 'kept'), 0) AS values_unknown,
    sum(amount) AS amount_read,
    CASE WHEN amount_read IS NOT NULL THEN coalesce(sum(amount) FILTER (_state = 'kept'), 0) END AS amount_kept,
    CASE WHEN amount_read IS NOT NULL THEN coalesce(sum(amount) FILTER (_state <> 'kept'), 0) END AS amount_quarantined,
    CASE WHEN amount_read IS NOT NULL THEN coalesce(sum(without_amount) FILTER (_state = 'quarantined'), 0) ELSE 0 END
        AS rows_without_amount
FROM files_read
LEFT JOIN row_states USING (source)
GROUP BY source
