-- Each spell and each loan of a life tape, with its profile and when it is performing. It agrees with positions.sql.
-- reads: loan_sources
-- given: numbered_loans
WITH dated AS (
    SELECT
        *,
        CASE
            WHEN as_of_date IS NULL THEN coalesce(closing_date, CAST(maturity_date + to_months(CAST(grace_months AS INTEGER)) AS DATE))
            WHEN NOT closed AND NOT defaulted THEN last_seen + 1
        END AS open_until,
        as_of_date IS NULL AND defaulted AND default_date IS NULL AS has_undated_default,
        CASE WHEN as_of_date IS NULL AND defaulted THEN default_date END AS in_default_from
    FROM numbered_loans
    JOIN loan_sources USING (source)
)

SELECT
    borrower_id, loan_id, as_of_date, last_seen, source, profile, origination_date, has_undated_default,
    CASE WHEN open_until IS NOT NULL AND NOT has_undated_default THEN least(open_until, in_default_from) END AS performing_until,
    coalesce(
        NOT defaulted AND CASE
            -- A life tape's status and balance are those of the month's end alone.
            WHEN as_of_date IS NULL AND closing_date IS NULL AND (closed OR balance > 0) THEN NOT closed
            ELSE $month_end < open_until
        END,
        false
    ) AS is_performing
FROM dated
