-- Each source's snapshot dates, numbered in their order.
-- reads: named_loans
SELECT source, as_of_date, row_number() OVER (PARTITION BY source ORDER BY as_of_date) AS step
FROM (SELECT DISTINCT source, as_of_date FROM named_loans WHERE as_of_date IS NOT NULL)
