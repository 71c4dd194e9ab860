-- The named loans, where one that shares its id with a later loan has an id of its own, and each has a borrower.
-- reads: borrower_or_own, named_loans, shared_ids
-- given: renamed
SELECT
    l.* REPLACE (
        coalesce(own_id, l.loan_id) AS loan_id,
        borrower_or_own(borrower_id, own_id, l.loan_id, l.loan_id IN (FROM shared_ids)) AS borrower_id
    )
FROM named_loans AS l
LEFT JOIN renamed AS r ON r.loan_id = l.loan_id AND as_of_date BETWEEN first_month AND last_month
