-- The share of each year's loans that had defaulted by each age that all of them have reached.
-- reads: binomial_bound, profile_segments, vintage_loans
WITH aged AS (
    SELECT
        profile, year(opened) AS vintage, count(*) AS loans,
        CASE WHEN first_default IS NOT NULL THEN greatest(date_sub('year', opened, first_default - 1), 0) + 1 END AS default_age
    FROM vintage_loans
    WHERE on_record AND NOT undated
    GROUP BY ALL
),

segmented AS (
    SELECT segmentation, segment, vintage, default_age, sum(loans) AS loans
    FROM aged
    JOIN profile_segments USING (profile)
    WHERE is_listed AND NOT contains(segmentation, ' x ')
    GROUP BY ALL
),

counted AS (
    SELECT
        segmentation, segment, vintage, age_years,
        sum(loans) AS loans, coalesce(sum(loans) FILTER (default_age <= age_years), 0) AS defaults
    FROM segmented
    JOIN range(1, 100) AS ages (age_years) ON vintage + age_years < year($month_end + 1)
    GROUP BY ALL
)

SELECT
    *, defaults / loans AS default_rate,
    binomial_bound(defaults, loans, -1) AS lower, binomial_bound(defaults, loans, 1) AS upper
FROM counted
