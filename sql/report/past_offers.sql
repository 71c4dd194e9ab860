-- The PD chosen for each row of past_loans and each past segment, with its source's place in the order, from 0.
-- given: chosen_pds
SELECT CAST(borrower_id AS BIGINT) AS taker, pd, CAST(list_position($sources, pd_source) - 1 AS DOUBLE) AS pd_rank
FROM chosen_pds
