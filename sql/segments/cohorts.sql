-- The borrowers performing at the start of each window, each with the profile of its largest loan.
-- Most have one loan, and need neither its exposure nor a group.
-- reads: positions
SELECT day, borrower_id, profile FROM positions WHERE NOT in_default AND NOT has_siblings
UNION ALL
SELECT day, borrower_id, arg_max(profile, (exposure, loan_id))
FROM positions
WHERE NOT in_default AND has_siblings
GROUP BY day, borrower_id
