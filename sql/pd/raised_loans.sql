-- The performing loans whose own PD, from the lender or the rating scale, is below the one that their borrower takes.
-- reads: borrower_pd, exposures
SELECT loan_id
FROM exposures
JOIN borrower_pd USING (borrower_id)
WHERE status = 'performing' AND pd > CASE pd_source
    WHEN 'lender' THEN lender_pd
    WHEN 'rating_scale' THEN CAST($rating_pds AS DOUBLE[])[list_position(CAST($ratings AS VARCHAR[]), rating)]
END
