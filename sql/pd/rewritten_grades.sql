-- The grades of a life tape in which nearly all loans had defaulted by `day`, if they hold a third of its defaults.
-- Such grades were given after the event, and would seem to have foreseen it.
-- reads: loans
WITH by_grade AS (
    SELECT rating, count(*) AS loans, count(*) FILTER (default_date <= $day) AS defaults
    FROM loans
    WHERE as_of_date IS NULL AND origination_date <= $day AND rating IS NOT NULL
    GROUP BY rating
)

SELECT rating
FROM (SELECT *, sum(defaults) OVER () AS all_defaults FROM by_grade)
WHERE defaults > 0.7 * loans
QUALIFY 3 * sum(defaults) OVER () >= all_defaults
