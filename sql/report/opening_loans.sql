-- The performing loans on a past day. Only a snapshot tells what the lender's own PD, rating and LGD were then.
-- reads: positions
SELECT
    loan_id, borrower_id, profile, exposure, coalesce(guaranteed_share, 0) AS guaranteed_share,
    (maturity_date - day) / 365.25 AS maturity_years, secured, asset_class, annual_sales,
    CASE WHEN as_of_date IS NOT NULL THEN pd END AS lender_pd,
    CASE WHEN as_of_date IS NOT NULL THEN rating END AS rating,
    CASE WHEN as_of_date IS NOT NULL THEN lgd END AS lgd
FROM positions
WHERE NOT in_default AND exposure IS NOT NULL
