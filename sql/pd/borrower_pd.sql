-- Each performing borrower's PD: the one that the order of sources chose, unless it is overridden.
-- reads: chosen_pds
-- given: overridden, performing_loans
SELECT
    borrower_id,
    coalesce(overridden.pd, chosen.pd) AS pd,
    coalesce(overridden.pd_source, chosen.pd_source) AS pd_source,
    CASE WHEN overridden.pd IS NULL THEN chosen.pd_basis ELSE chosen.pd_source END AS pd_basis,
    CASE WHEN overridden.pd IS NOT NULL THEN chosen.pd END AS pd_before_override
FROM (SELECT DISTINCT borrower_id FROM performing_loans)
LEFT JOIN chosen_pds AS chosen USING (borrower_id)
LEFT JOIN overridden USING (borrower_id)
