-- Each delivered default event and recovery, on the loans that it applies to, in the book's currency.
-- One that names only a borrower applies to the loans that were open on its day, and a recovery to those of the
-- borrower's last event. Its amounts cannot be shared out, so they stay unknown unless there is just one such loan.
-- reads: currency_rates, default_events, loan_sources, recoveries, separate_spells
WITH delivered AS (
    SELECT * EXCLUDE (source), false AS is_recovery FROM default_events
    UNION ALL BY NAME
    SELECT loan_id, borrower_id, recovery_date AS default_date, -amount AS loss, true AS is_recovery FROM recoveries
),

events AS (
    SELECT *, coalesce(
        max(default_date) FILTER (NOT is_recovery) OVER (PARTITION BY loan_id, borrower_id ORDER BY default_date),
        default_date
    ) AS open_on
    FROM delivered
),

spans AS (
    SELECT
        loan_id, delivered_id, borrower_id, source,
        any_value(upper(currency) ORDER BY as_of_date DESC) AS currency,
        coalesce(min(origination_date), date_trunc('month', min(as_of_date))) AS opened,
        coalesce(
            min(closing_date),
            last_day(max(last_seen) FILTER (NOT closed) + INTERVAL 1 MONTH),
            max(life_maturity + to_months(CAST(grace_months AS INTEGER)))
        ) AS ended
    FROM separate_spells
    JOIN loan_sources USING (source)
    GROUP BY loan_id, delivered_id, borrower_id, source
),

matched AS (
    -- Of the loans that have had an id, the event is of the last that had been granted by then.
    (
        SELECT spans.loan_id, source, currency, e.* EXCLUDE (loan_id, borrower_id), true AS alone, false AS by_borrower
        FROM events AS e
        JOIN spans ON delivered_id = e.loan_id
        QUALIFY row_number() OVER (
            PARTITION BY e.loan_id, e.borrower_id, default_date, is_recovery
            ORDER BY CASE WHEN opened <= open_on THEN opened END DESC NULLS LAST, opened, ended DESC, spans.loan_id, currency
        ) = 1
    )
    UNION ALL
    SELECT
        spans.loan_id, source, currency, e.* EXCLUDE (loan_id, borrower_id),
        count(*) OVER (PARTITION BY e.borrower_id, default_date, is_recovery) = 1 AS alone, true AS by_borrower
    FROM events AS e
    JOIN spans ON spans.borrower_id = e.borrower_id AND open_on BETWEEN opened AND ended
    WHERE e.loan_id IS NULL
)

SELECT
    loan_id, default_date, source, cure_date, closing_date, is_recovery,
    CASE WHEN alone THEN coalesce(CAST(exposure_at_default * rate AS money), exposure_at_default) END AS exposure_at_default,
    CASE WHEN alone THEN coalesce(CAST(loss * rate AS money), loss) END AS loss
FROM matched
LEFT JOIN currency_rates USING (currency)
QUALIFY row_number() OVER (
    PARTITION BY loan_id, default_date, is_recovery
    ORDER BY by_borrower, matched.loss, matched.exposure_at_default, cure_date, closing_date
) = 1
