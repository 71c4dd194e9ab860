-- How each statement stands among its firm's others.
-- reads: single_ratios
SELECT
    borrower_id, period_end, filed_date,
    filed_date > min(filed_date) OVER (PARTITION BY borrower_id, period_end) AS restated,
    period_end > min(period_end) OVER (PARTITION BY borrower_id ORDER BY filed_date) AS follows_another,
    -- One default must not count four times, so a year has one statement to fit on.
    excluded IS NULL AND CASE
        WHEN interim THEN coalesce(period_end - max(CASE WHEN NOT interim AND excluded IS NULL THEN period_end END) OVER so_far < 350, false)
            OR period_end > min(CASE WHEN excluded IS NULL THEN period_end END) OVER calendar_year
        -- Trailing twelve months, given each quarter.
        ELSE period_end - min(CASE WHEN NOT interim AND excluded IS NULL THEN period_end END) OVER calendar_year BETWEEN 1 AND 349
    END AS overlapping
FROM single_ratios
WINDOW
    so_far AS (PARTITION BY borrower_id ORDER BY period_end),
    calendar_year AS (PARTITION BY borrower_id, year(period_end - 14))
