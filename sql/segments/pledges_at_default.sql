-- The collateral of each defaulter: as it was listed at the time, or failing that as it is listed for this month.
-- reads: claims_at_default, open_pledges, registers_at_default
-- given: earlier_collateral
WITH defaulters AS (
    SELECT DISTINCT day, borrower_id FROM claims_at_default
),

listed AS (
    SELECT day, earlier.*
    FROM earlier_collateral AS earlier
    JOIN (SELECT day, loan_id, source, register FROM claims_at_default JOIN registers_at_default USING (day)) USING (loan_id, source, register)
    UNION ALL
    SELECT day, earlier.*
    FROM (FROM earlier_collateral WHERE loan_id IS NULL) AS earlier
    JOIN (FROM defaulters JOIN registers_at_default USING (day)) USING (borrower_id, source, register)
),

latest AS (
    FROM listed
    QUALIFY row_number() OVER (
        PARTITION BY day, collateral_id, loan_id, borrower_id ORDER BY dated DESC, valuation_date DESC, collateral_value, prior_liens DESC, lien_position DESC, collateral_type
    ) = 1
)

SELECT *, min(coalesce(lien_position, 1)) OVER (PARTITION BY day, collateral_id) AS best_position FROM latest
UNION ALL BY NAME
SELECT pledge.* REPLACE (claim.day AS day, NULL AS currency)
FROM open_pledges AS pledge JOIN (FROM claims_at_default ANTI JOIN registers_at_default USING (day)) AS claim USING (loan_id)
UNION ALL BY NAME
SELECT pledge.* REPLACE (claim.day AS day, NULL AS currency)
FROM (FROM open_pledges WHERE loan_id IS NULL) AS pledge JOIN (FROM defaulters ANTI JOIN registers_at_default USING (day)) AS claim USING (borrower_id)
