-- Each delivered default event, on the loans that it applies to, in the book's currency.
-- An event that names only a borrower applies to the loans that were open on its day. Its amounts cannot be
-- shared out, so they stay unknown unless there is just one such loan.
WITH spans AS (
    SELECT
        loan_id, borrower_id, source,
        any_value(upper(currency) ORDER BY as_of_date DESC) AS currency,
        coalesce(min(origination_date), date_trunc('month', min(as_of_date))) AS opened,
        coalesce(
            min(closing_date),
            last_day(max(as_of_date) FILTER (NOT closed) + INTERVAL 1 MONTH),
            max(maturity_date + to_months(CAST(grace_months AS INTEGER))) FILTER (as_of_date IS NULL)
        ) AS ended
    FROM named_loans
    JOIN loan_sources USING (source)
    WHERE EXISTS (FROM default_events)
    GROUP BY loan_id, borrower_id, source
),

matched AS (
    SELECT spans.loan_id, spans.source, currency, e.* EXCLUDE (loan_id, borrower_id, source), true AS alone, 0 AS choice
    FROM default_events AS e
    JOIN spans USING (loan_id)
    UNION ALL
    SELECT
        spans.loan_id, spans.source, currency, e.* EXCLUDE (loan_id, borrower_id, source),
        count(*) OVER (PARTITION BY e.borrower_id, default_date) = 1, 1
    FROM default_events AS e
    JOIN spans ON spans.borrower_id = e.borrower_id AND default_date BETWEEN opened AND ended
    WHERE e.loan_id IS NULL
)

SELECT
    loan_id, default_date, source, cure_date, closing_date,
    CASE WHEN alone THEN CAST(exposure_at_default * coalesce(rate, 1) AS money) END AS exposure_at_default,
    CASE WHEN alone THEN CAST(loss * coalesce(rate, 1) AS money) END AS loss
FROM matched
LEFT JOIN currency_rates USING (currency)
QUALIFY row_number() OVER (
    PARTITION BY loan_id, default_date ORDER BY choice, matched.loss, matched.exposure_at_default, cure_date, closing_date
) = 1
