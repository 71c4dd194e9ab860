-- Each snapshot's balances in the book's currency, beside those of the one before. Both are at the latest rates,
-- so a devaluation is no change. `relabelled` counts the loans whose rate is not the one that they had.
-- reads: currency_rates, separate_loans
WITH converted AS (
    SELECT
        source, as_of_date, CAST(balance * coalesce(rate, 1) AS DECIMAL(38, 4)) AS balance,
        balance > 0 AND coalesce(rate, 1) <> lag(coalesce(rate, 1)) OVER (PARTITION BY loan_id ORDER BY as_of_date) AS is_relabelled
    FROM separate_loans
    LEFT JOIN currency_rates ON currency_rates.currency = upper(separate_loans.currency)
    WHERE is_snapshot
)

SELECT
    source, strftime(as_of_date, '%Y-%m') AS month, count(*) FILTER (is_relabelled) AS relabelled,
    CAST(sum(balance) AS DOUBLE) AS total, lag(total) OVER months AS total_before,
    greatest(count(*), lag(count(*)) OVER months) AS loans
FROM converted
GROUP BY source, as_of_date
WINDOW months AS (PARTITION BY source ORDER BY as_of_date)
QUALIFY total_before IS NOT NULL
