-- The months for which each source has a snapshot, numbered so that a missing month is stepped over.
-- reads: loans
SELECT source, as_of_date, row_number() OVER (PARTITION BY source ORDER BY as_of_date) AS step
FROM (SELECT DISTINCT source, as_of_date FROM loans WHERE as_of_date IS NOT NULL)
