-- The loans rated in both months, of the borrowers for which any such rating changed.
-- Last month's is that of its snapshot, or else as it was published.
-- reads: exposures, loans
-- given: earlier_exposures
WITH paired AS MATERIALIZED (
    SELECT borrower_id, exposures.rating, coalesce(snapshot.rating, published.rating) AS earlier_rating
    FROM exposures
    LEFT JOIN (SELECT loan_id, rating FROM loans WHERE as_of_date = $last_month_end) AS snapshot USING (loan_id)
    LEFT JOIN (SELECT loan_id, rating FROM earlier_exposures) AS published USING (loan_id)
    WHERE status = 'performing' AND exposures.rating IS NOT NULL AND earlier_rating IS NOT NULL
)

FROM paired SEMI JOIN (FROM paired WHERE rating <> earlier_rating) USING (borrower_id)
