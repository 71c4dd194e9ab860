-- From when to when each borrower is in default. With no rejoin_date, it still is.
-- reads: borrower_changes, defaults
SELECT borrower_id, default_date AS since, rejoin_date FROM defaults
UNION ALL
-- A loan takes its default with it to its borrower's next id.
SELECT moved.borrower_id, moved.as_of_date, rejoin_date
FROM defaults
JOIN borrower_changes AS moved ON moved.loan_id = defaults.loan_id AND moved.as_of_date > defaults.as_of_date
