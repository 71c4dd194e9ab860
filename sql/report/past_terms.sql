-- What does not depend on the day in each row of past_loans, with the PD that its own terms offer, if any.
-- reads: past_loans, past_offers
SELECT
    past_loans.place, is_borrowers_first, profile, secured, lgd, pd, pd_rank,
    CAST(guaranteed_share AS DOUBLE) AS guaranteed_share, CAST(stated_retail AS DOUBLE) AS stated_retail,
    CAST(annual_sales AS DOUBLE) AS annual_sales
FROM past_loans
LEFT JOIN past_offers ON past_offers.taker = past_loans.place
