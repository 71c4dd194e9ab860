-- The number of rows of loans in each currency, and of those that were delivered with no loan id or no borrower id.
-- reads: delivered_spells
SELECT
    currency, sum(snapshots) AS all_rows,
    coalesce(sum(snapshots) FILTER (has_made_id), 0) AS unnamed, coalesce(sum(snapshots) FILTER (borrower_id IS NULL), 0) AS alone
FROM (SELECT *, coalesce(date_diff('month', as_of_date, last_seen) + 1, 1) AS snapshots FROM delivered_spells)
GROUP BY currency
