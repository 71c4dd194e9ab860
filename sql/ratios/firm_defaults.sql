-- Every default of a firm that any source knows of.
-- reads: default_events, defaults, statements
SELECT DISTINCT borrower_id, default_date, CAST(NULL AS DATE) AS rejoin_date FROM statements WHERE default_date IS NOT NULL
UNION ALL
SELECT borrower_id, default_date, rejoin_date FROM defaults
UNION ALL
SELECT borrower_id, default_date, cure_date FROM default_events
WHERE borrower_id NOT IN (SELECT borrower_id FROM defaults)
