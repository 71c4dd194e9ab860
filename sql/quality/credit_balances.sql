-- The loans in credit, for each source and month that has any. A credit is too large for an overpayment if it is over
-- a quarter of the loan's limit or original amount, or, with neither, over a tenth of the median debt.
-- reads: named_loans
WITH books AS (
    SELECT
        source, horizon, count(*) FILTER (balance > 0) AS debts, sum(balance) AS owed,
        quantile_disc(balance, 0.5) FILTER (balance > 0) AS median_debt,
        sum(greatest(balance + coalesce(undrawn_amount, 0), original_amount)) AS granted
    FROM named_loans
    WHERE is_current
    GROUP BY source, horizon
),

credits AS (
    SELECT
        *,
        credit_balance > coalesce(nullif(greatest(undrawn_amount, original_amount), 0) / 4, median_debt / 10, 0) AS too_large
    FROM named_loans
    JOIN books USING (source, horizon)
    WHERE is_current AND credit_balance > 0
)

SELECT
    source, horizon, count(*) AS loans, sum(credit_balance) AS credit,
    count(*) FILTER (too_large) AS large_loans,
    arg_max((_file, _row), (too_large, credit_balance, _file, _row)) AS example,
    -- The sign must be wrong where credits are a large part of any month, or those too large would move this month's figures.
    credit > 0.05 * granted OR loans > greatest(10, debts)
        OR (horizon = $month_end AND sum(credit_balance) FILTER (too_large) > 0.01 * owed) AS wrong_sign
FROM credits
GROUP BY source, horizon, debts, owed, granted
