-- Where the cohorts' borrowers were at the end of their windows, as shares of each rating's.
-- reads: binomial_bound
-- given: moves
SELECT
    *, borrowers / total AS share,
    binomial_bound(borrowers, total, -1) AS lower, binomial_bound(borrowers, total, 1) AS upper
FROM (SELECT *, sum(borrowers) OVER (PARTITION BY from_rating) AS total FROM moves)
