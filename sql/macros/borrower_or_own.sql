-- A loan that names no borrower is its own. If its id was used again, that is under `own_id`, or the later loan would
-- inherit its default. Loans and customers may be numbered alike, and then this loan is not that customer's.
CREATE OR REPLACE TEMP MACRO borrower_or_own(borrower_id, own_id, loan_id, is_shared) AS
    coalesce(borrower_id, own_id, CASE WHEN is_shared THEN 'borrower of ' || loan_id ELSE loan_id END)
