-- The rows of past_loans in an order that keeps each borrower's together. Sorting whole rows would be far slower.
-- reads: past_loans
SELECT
    loan_row,
    row_number() OVER in_order - 1 AS place,
    borrower_id IS DISTINCT FROM lag(borrower_id) OVER in_order AS is_borrowers_first
FROM past_loans
WINDOW in_order AS (ORDER BY borrower_id, loan_id, as_of_date)
