-- Where each cohort's borrowers were at the end of its window. A default counts even if it was cured by then.
-- reads: binomial_bound, cohorts, defaulters, earlier_ids, migration_windows, profiles
WITH rated AS (
    SELECT day, borrower_id, coalesce(rating, 'unknown') AS rating FROM cohorts JOIN profiles USING (profile)
),

-- The rating that a borrower has at a window's end under a new id. Of several, the first id's is taken.
renamed AS (
    SELECT w.day, earlier_id AS borrower_id, arg_min(rating, rated.borrower_id) AS rating
    FROM earlier_ids
    JOIN migration_windows AS w ON first_change > w.day AND last_change <= end_day
    JOIN rated ON rated.borrower_id = earlier_ids.borrower_id AND rated.day = end_day
    GROUP BY ALL
),

moves AS (
    SELECT
        earlier.rating AS from_rating,
        CASE WHEN defaulters.day IS NULL THEN coalesce(later.rating, renamed.rating) END AS to_rating,
        CASE WHEN defaulters.day IS NOT NULL THEN 'default' WHEN to_rating IS NULL THEN 'exit' ELSE 'rated' END AS outcome,
        count(*) AS borrowers
    FROM rated AS earlier
    JOIN (SELECT DISTINCT day, end_day FROM migration_windows) USING (day)
    LEFT JOIN defaulters USING (day, borrower_id)
    LEFT JOIN renamed USING (day, borrower_id)
    LEFT JOIN rated AS later ON later.day = end_day AND later.borrower_id = earlier.borrower_id
    GROUP BY ALL
)

SELECT
    *, borrowers / total AS share,
    binomial_bound(borrowers, total, -1) AS lower, binomial_bound(borrowers, total, 1) AS upper
FROM (SELECT *, sum(borrowers) OVER (PARTITION BY from_rating) AS total FROM moves)
