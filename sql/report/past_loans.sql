-- The rows of loans that can be open on one of `days`, numbered so that each borrower's are together.
-- Only a snapshot tells what the lender's own PD, rating and LGD were then.
-- reads: loan_profiles, loans
-- given: days
WITH numbered AS (
    SELECT
        loans.*, profile,
        row_number() OVER in_order - 1 AS place,
        borrower_id IS DISTINCT FROM lag(borrower_id) OVER in_order AS is_borrowers_first
    FROM loans
    JOIN loan_profiles AS p ON p.loan_id = loans.loan_id AND p.as_of_date IS NOT DISTINCT FROM loans.as_of_date
    WHERE loans.as_of_date IS NULL OR loans.as_of_date IN (SELECT day FROM days)
    WINDOW in_order AS (ORDER BY borrower_id, loans.loan_id, loans.as_of_date)
)

SELECT
    place, is_borrowers_first, loan_id, borrower_id, source, as_of_date, profile,
    origination_date, maturity_date, term_months, original_amount, interest_rate, balance, undrawn_amount,
    closed, closing_date, defaulted, default_date,
    coalesce(guaranteed_share, 0) AS guaranteed_share, coalesce(secured, false) AS secured,
    asset_class = 'retail' AS stated_retail, annual_sales,
    CASE WHEN as_of_date IS NOT NULL THEN pd END AS lender_pd,
    CASE WHEN as_of_date IS NOT NULL THEN rating END AS rating,
    CASE WHEN as_of_date IS NOT NULL THEN lgd END AS lgd
FROM numbered
