-- Each loan's own PDs: the lender's, and that of its rating on the scale in the settings.
-- given: performing_loans
SELECT borrower_id, lender_pd, rating, rating_pd
FROM performing_loans
LEFT JOIN (SELECT unnest(CAST($ratings AS VARCHAR[])) AS rating, unnest(CAST($rating_pds AS DOUBLE[])) AS rating_pd) USING (rating)
