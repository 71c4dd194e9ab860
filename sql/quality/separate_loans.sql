-- The named loans, where one that shares its id with a later loan has an id of its own.
-- If it names no borrower, so has its borrower, or the later loan would inherit its default.
-- reads: named_loans, reused_ids
SELECT
    l.* REPLACE (
        coalesce(own_id, l.loan_id) AS loan_id,
        coalesce(CASE WHEN is_own_borrower THEN own_id END, borrower_id) AS borrower_id
    ),
    l.loan_id AS delivered_id
FROM named_loans AS l
LEFT JOIN reused_ids AS r ON r.loan_id = l.loan_id AND as_of_date BETWEEN first_month AND last_month
