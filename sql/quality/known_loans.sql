-- The kept rows of every loan source, as they were known at the month's end.
-- Later facts are blanked here, once, so that no later step can see them.
-- reads: loan_sources
-- given: delivered_loans
WITH stated AS (
    SELECT
        delivered.*,
        shape,
        -- On a life tape, a loan with more than a trifling loss has defaulted: by its closing, or the tape's date.
        coalesce(
            shape = 'life' AND loss > 0 AND default_date IS NULL
                AND (closing_date IS NOT NULL OR closed OR coalesce(as_of_date, _as_of) <= $month_end),
            false
        ) AS has_bare_loss,
        has_bare_loss AND coalesce(defaulted OR loss >= $least_write_off * original_amount, false) AS written_off,
        -- A loss so far is not the final one.
        shows_closing AND closing_date IS NULL AND NOT coalesce(closed, false) AND coalesce(balance > 0, loss = 0)
            AS in_workout
    FROM delivered_loans AS delivered
    JOIN loan_sources USING (source)
),

-- A write-off is a default, and amounts below 0 are 0.
settled AS (
    SELECT * REPLACE (
        CASE WHEN written_off THEN closing_date ELSE default_date END AS default_date,
        CASE WHEN written_off THEN true ELSE defaulted END AS defaulted,
        -- A recovery above the loss is a loss of 0, and an overpaid loan has nothing drawn.
        CASE WHEN in_workout THEN NULL WHEN loss < 0 THEN 0 ELSE loss END AS loss,
        CASE WHEN balance < 0 THEN 0 ELSE balance END AS balance
    ),
    CASE WHEN stated.balance < 0 THEN -stated.balance END AS credit_balance,
    stated.loss AS delivered_loss
    FROM stated
),

dated AS (
    SELECT
        *,
        shape = 'snapshot' AS is_snapshot,
        coalesce(as_of_date, _as_of) AS stated_on,
        -- A life tape's balance and arrears are those of its as-of date, and of no other month.
        is_snapshot OR last_day(stated_on) = $month_end AS is_current,
        coalesce(balance, days_past_due) IS NOT NULL AS had_balance,
        CASE WHEN is_snapshot THEN last_day(as_of_date) ELSE $month_end END AS horizon,
        coalesce(maturity_date, CAST(origination_date + to_months(CAST(term_months AS INTEGER)) AS DATE)) AS due,
        -- A default date that cannot be used still shows that there was a default.
        default_date IS NULL AND coalesce(defaulted, list_contains(_unknown, 'default_date'), false) AS undated,
        CASE
            WHEN closing_date IS NOT NULL THEN closing_date
            WHEN closed AND NOT is_snapshot AND default_date IS NULL AND stated_on < due THEN stated_on
        END AS ended
    FROM settled
)

SELECT
    * REPLACE (
        CASE WHEN is_snapshot THEN horizon END AS as_of_date,
        due AS maturity_date,
        coalesce(term_months, date_diff('month', origination_date, due)) AS term_months,
        CASE WHEN ended <= horizon THEN ended END AS closing_date,
        coalesce(ended <= horizon, closed AND is_current, false) AS closed,
        CASE WHEN default_date <= horizon THEN default_date END AS default_date,
        CASE
            WHEN is_snapshot AND pd = 1 THEN true
            -- A snapshot may keep the date of a default that has been cured.
            WHEN is_snapshot AND NOT defaulted THEN false
            ELSE coalesce(default_date <= horizon, undated)
        END AS defaulted,
        CASE WHEN coalesce(default_date <= horizon, is_snapshot) THEN exposure_at_default END AS exposure_at_default,
        CASE
            WHEN coalesce(default_date <= horizon, is_snapshot) AND coalesce(ended <= horizon, true) THEN loss
        END AS loss,
        -- A PD of 1 tells of a default as of the tape's date.
        CASE WHEN is_current OR pd < 1 THEN pd END AS pd,
        CASE WHEN is_current THEN balance END AS balance,
        CASE WHEN is_current THEN credit_limit END AS credit_limit,
        CASE WHEN is_current THEN coalesce(undrawn_amount, credit_limit - least(balance, credit_limit)) END
            AS undrawn_amount,
        CASE WHEN is_current THEN provision END AS provision,
        CASE WHEN is_current THEN collateral_value END AS collateral_value,
        CASE WHEN is_current THEN prior_liens END AS prior_liens,
        CASE WHEN is_current THEN watch END AS watch,
        CASE WHEN is_current THEN forborne END AS forborne,
        CASE WHEN is_current THEN days_past_due END AS days_past_due,
        CASE WHEN is_current THEN amount_past_due END AS amount_past_due
    ),
    _file AS file,
    _row AS row_number
FROM dated
