-- Each default with the start of the window that it falls in.
-- reads: defaults
SELECT
    *,
    last_day($month_end - to_years(CAST(date_diff('month', default_date, $month_end) // 12 + 1 AS INTEGER))) AS day
FROM defaults
