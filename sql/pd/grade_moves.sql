-- A year's moves between the lender's grades, with the mean score of each grade's loans today.
-- Sums are in decimals, to be repeatable.
-- reads: borrower_pd, exposures, rating_migration
WITH scores AS (
    SELECT rating, sum(CAST(ln(-ln(1 - pd)) AS DECIMAL(18, 9))) / count(*) AS score
    FROM exposures
    JOIN borrower_pd USING (borrower_id)
    WHERE status = 'performing' AND pd > 1e-12 AND pd < 1
    GROUP BY rating
)

SELECT from_rating, to_rating, borrowers, earlier.score AS score_before, later.score AS score_after
FROM rating_migration
JOIN scores AS earlier ON earlier.rating = from_rating
JOIN scores AS later ON later.rating = to_rating
WHERE outcome = 'rated'
