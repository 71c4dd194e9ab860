-- Each open loan's cover. That is unknown for a loan with no item which the tape calls secured, or which is
-- newer than the collateral, or whose tape gives no values where the cover comes from the tapes.
-- reads: covered_claims, loans
WITH newer AS (
    SELECT loan_id FROM loans WHERE coalesce(as_of_date = $month_end, true) AND (
        origination_date > $listed_on OR ($from_tape AND source NOT IN (SELECT source FROM loans WHERE collateral_value > 0))
    )
),

judged AS (
    SELECT *, items = 0 AND coalesce(secured, loan_id IN (FROM newer)) AS is_unknown FROM covered_claims
)

SELECT
    * REPLACE (
        CASE WHEN NOT is_unknown THEN cover END AS cover,
        CASE WHEN NOT is_unknown THEN cover_ratio END AS cover_ratio,
        coalesce(secured, CASE WHEN NOT is_unknown THEN cover > 0 END) AS secured
    ),
    secured AS stated_secured
FROM judged
