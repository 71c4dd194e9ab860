-- The book as the regulatory models take it: plain numbers, with the borrower's place and size beside each loan.
-- reads: book
SELECT
    dense_rank() OVER (ORDER BY borrower_id) - 1 AS place,
    hash(borrower_id) AS borrower_hash, hash(loan_id) AS loan_hash,
    pd, lgd, maturity_years,
    CAST(asset_class = 'retail' AS DOUBLE) AS stated_retail,
    CAST(exposure AS DOUBLE) AS exposure,
    CAST(net_exposure AS DOUBLE) AS net_exposure,
    CAST(sum(exposure) OVER borrower AS DOUBLE) AS borrower_exposure,
    CAST(max(annual_sales) OVER borrower AS DOUBLE) AS annual_sales,
    coalesce(secured, false) AS secured
FROM book
WINDOW borrower AS (PARTITION BY borrower_id)
ORDER BY borrower_id, loan_id
