-- Each firm's return in those of the last 36 months in which it has a price, as it had in the month before.
-- reads: equity_history
SELECT borrower_id, last_day(date) AS month_end, sum(log_return ORDER BY date) AS log_return
FROM equity_history
WHERE basis = 'prices' AND date > last_day($month_end - INTERVAL 37 MONTH)
GROUP BY borrower_id, month_end
QUALIFY lag(month_end) OVER (PARTITION BY borrower_id ORDER BY month_end) = last_day(month_end - INTERVAL 1 MONTH)
    AND count(equity_history.log_return) = count(*)
ORDER BY borrower_id, month_end
