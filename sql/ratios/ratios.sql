-- Each statement's ratios, and what followed its filing. An outcome is known only once its horizon has passed,
-- and only if a default would have been seen: in the statements' own source, on a loan open at the filing, or,
-- with no loans, in the sources of defaults.
-- reads: defaulted_within, firm_defaults, loan_sources, loans, statement_ratios, statement_sources, statement_standing
WITH followed AS (
    SELECT
        r.borrower_id, period_end, filed_date,
        min(d.default_date) FILTER (d.default_date > filed_date) AS next_default,
        bool_or(d.default_date IS NULL OR (d.default_date <= filed_date AND coalesce(rejoin_date > filed_date, true))) AS failed,
        bool_or(coalesce(rejoin_date > $month_end, true)) AS in_default
    FROM statement_standing AS r
    JOIN firm_defaults AS d ON d.borrower_id = r.borrower_id
    GROUP BY ALL
),

lent AS (
    SELECT
        r.borrower_id, period_end, filed_date, bool_or(filed_date + 1 >= history_complete_from) AS watched,
        arg_max(rating, (coalesce(as_of_date, origination_date), loan_id)) AS rating
    FROM statement_standing AS r
    JOIN loans ON loans.borrower_id = r.borrower_id AND CASE
        WHEN as_of_date IS NULL THEN origination_date <= filed_date AND filed_date < coalesce(closing_date, maturity_date)
        ELSE as_of_date = last_day(filed_date + 1 - INTERVAL 1 MONTH) AND NOT closed
    END
    JOIN loan_sources ON loan_sources.source = loans.source
    GROUP BY ALL
),

joined AS (
    SELECT
        * REPLACE (coalesce(in_default, false) AS in_default),
        -- Rows with no id that repeat each other may be one firm.
        CASE WHEN has_ids THEN borrower_id ELSE split_part(borrower_id, '-', 1) END AS firm,
        no_year_before AND follows_another AND NOT interim AS after_gap,
        NOT restated AND NOT overlapping AND NOT coalesce(failed, false) AS fit_on,
        CASE WHEN fit_on THEN greatest(
            CASE WHEN has_default_dates AND coalesce(filed_date + 1 >= observed_from, true) THEN observed_until END,
            CASE WHEN watched THEN $month_end END,
            CASE WHEN filed_date + 1 >= CAST($events_from AS DATE) THEN CAST($events_until AS DATE) END
        ) END AS seen_until
    FROM statement_ratios
    JOIN statement_sources USING (source)
    JOIN statement_standing USING (borrower_id, period_end, filed_date)
    LEFT JOIN followed USING (borrower_id, period_end, filed_date)
    LEFT JOIN lent USING (borrower_id, period_end, filed_date)
)

SELECT
    *,
    defaulted_within(1, filed_date, next_default, seen_until) AS defaulted_1y,
    defaulted_within(2, filed_date, next_default, seen_until) AS defaulted_2y,
    defaulted_within(3, filed_date, next_default, seen_until) AS defaulted_3y,
    defaulted_within(4, filed_date, next_default, seen_until) AS defaulted_4y,
    CASE
        WHEN filed_date + INTERVAL 5 YEAR <= seen_until THEN coalesce(next_default <= filed_date + INTERVAL 5 YEAR, defaulted_within_5y, false)
        WHEN fit_on THEN defaulted_within_5y
    END AS defaulted_5y
FROM joined
