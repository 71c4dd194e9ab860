-- Each posting on its loan. Of the loans that have had an id, that is the last that had been granted by then,
-- but a recovery or a cost is of one that had defaulted or been charged off.
-- reads: ledger_entries, posted_loans
-- given: known_defaults
WITH lives AS (
    SELECT
        loan_id, delivered_id,
        arg_max(upper(currency), coalesce(as_of_date, origination_date)) AS currency,
        coalesce(min(origination_date), date_trunc('month', min(as_of_date))) AS opened,
        date_trunc('month', min(as_of_date)) AS first_seen
    FROM posted_loans
    GROUP BY ALL
),

first_losses AS (
    SELECT loan_id, min(day) AS lost_on
    FROM (
        SELECT loan_id, default_date AS day FROM known_defaults
        UNION ALL
        SELECT lives.loan_id, posting_date
        FROM (FROM ledger_entries WHERE posting_type = 'charge_off') AS e
        ASOF JOIN lives ON delivered_id = e.loan_id AND posting_date >= opened
    )
    GROUP BY loan_id
)

SELECT
    e.* REPLACE (coalesce(lives.loan_id, e.loan_id) AS loan_id, coalesce(upper(e.currency), lives.currency) AS currency),
    lives.loan_id IS NOT NULL AS is_known,
    coalesce(posting_date < first_seen, false) AS is_before_snapshots
FROM ledger_entries AS e
LEFT JOIN lives ON delivered_id = e.loan_id
LEFT JOIN first_losses ON first_losses.loan_id = lives.loan_id
QUALIFY row_number() OVER (
    PARTITION BY _file, _row
    ORDER BY
        coalesce(posting_type <> 'charge_off' AND lost_on <= last_day(posting_date), false) DESC,
        CASE WHEN opened <= posting_date THEN opened END DESC NULLS LAST, opened, lives.loan_id
) = 1
