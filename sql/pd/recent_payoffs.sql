-- Of the loans that were open up to a year ago, were not about to fall due and have not defaulted, how many have gone.
-- `undated` counts a life tape's loans that were closed early on no known day.
-- reads: defaults, exposures, loans, snapshot_months
WITH first_snapshots AS (
    SELECT source, min(as_of_date) AS as_of_date FROM snapshot_months
    WHERE as_of_date >= $year_ago
    GROUP BY source
    HAVING max(as_of_date) = $month_end AND min(as_of_date) < $month_end
),

could_pay_off AS (
    SELECT loan_id, borrower_id, maturity_date, date_diff('month', as_of_date, $month_end) AS months, false AS is_undated
    FROM loans
    SEMI JOIN first_snapshots USING (source, as_of_date)
    WHERE NOT closed AND as_of_date >= $year_ago
    UNION ALL
    SELECT loan_id, borrower_id, maturity_date, 12, coalesce(closed, false) AND closing_date IS NULL
    FROM loans
    WHERE as_of_date IS NULL AND origination_date <= $year_ago AND coalesce(closing_date > $year_ago, true)
)

SELECT
    count(*) FILTER (NOT is_undated) AS loans,
    count(*) FILTER (NOT is_undated AND exposures.loan_id IS NULL) AS payoffs,
    sum(months) FILTER (NOT is_undated) AS months,
    count(*) FILTER (is_undated) AS undated
FROM could_pay_off
ANTI JOIN defaults USING (borrower_id)
LEFT JOIN exposures USING (loan_id)
WHERE maturity_date > $month_end + INTERVAL 3 MONTH
