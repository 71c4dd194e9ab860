-- The PDs of listed firms in each of the 60 months before their first default, beside those of all listed firms.
-- reads: firm_defaults, market_paths
WITH listed AS (
    SELECT borrower_id, date, basis, pd_1y FROM market_paths WHERE basis <> 'comparables'
),

before AS (
    SELECT borrower_id, months_before, CAST(default_date - to_months(CAST(months_before AS INTEGER)) AS DATE) AS day
    FROM (SELECT borrower_id, min(default_date) AS default_date FROM firm_defaults SEMI JOIN listed USING (borrower_id) GROUP BY borrower_id)
    CROSS JOIN range(1, 61) AS steps (months_before)
)

SELECT
    months_before, count(*) AS firms,
    quantile_cont(pd_1y, 0.25) AS lower_quartile, median(pd_1y) AS median, quantile_cont(pd_1y, 0.75) AS upper_quartile,
    (SELECT median(pd_1y) FROM listed) AS median_of_all
FROM before
ASOF JOIN listed ON listed.borrower_id = before.borrower_id AND day >= date
WHERE date_diff('day', date, day) <= CASE basis WHEN 'prices' THEN 62 ELSE 366 END
GROUP BY months_before
