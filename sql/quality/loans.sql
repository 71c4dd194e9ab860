-- The loans in the book's currency. On a life tape, a loan takes the first default event delivered for it,
-- and the loss from whichever event gives it.
-- reads: currency_rates, loan_events, loan_sources, separate_loans
WITH converted AS (
    SELECT separate_loans.* REPLACE (
        coalesce(CAST(original_amount * rate AS money), original_amount) AS original_amount,
        coalesce(CAST(balance * rate AS money), balance) AS balance,
        coalesce(CAST(undrawn_amount * rate AS money), undrawn_amount) AS undrawn_amount,
        coalesce(CAST(credit_limit * rate AS money), credit_limit) AS credit_limit,
        coalesce(CAST(amount_past_due * rate AS money), amount_past_due) AS amount_past_due,
        coalesce(CAST(exposure_at_default * rate AS money), exposure_at_default) AS exposure_at_default,
        coalesce(CAST(loss * rate AS money), loss) AS loss,
        coalesce(CAST(balloon * rate AS money), balloon) AS balloon,
        coalesce(CAST(collateral_value * rate AS money), collateral_value) AS collateral_value,
        coalesce(CAST(prior_liens * rate AS money), prior_liens) AS prior_liens,
        coalesce(CAST(provision * rate AS money), provision) AS provision,
        coalesce(CAST(annual_sales * rate AS money), annual_sales) AS annual_sales
    )
    FROM separate_loans
    LEFT JOIN currency_rates ON currency_rates.currency = upper(separate_loans.currency)
),

first_events AS (
    SELECT * REPLACE (sum(loss) OVER (PARTITION BY loan_id) AS loss)
    FROM loan_events
    SEMI JOIN (FROM loan_sources WHERE shape = 'life') USING (source)
    QUALIFY row_number() OVER (PARTITION BY loan_id ORDER BY default_date) = 1
)

SELECT l.* REPLACE (
    l.defaulted OR e.loan_id IS NOT NULL AS defaulted,
    least(l.default_date, e.default_date) AS default_date,
    coalesce(l.closing_date, e.closing_date) AS closing_date,
    l.closed OR e.closing_date IS NOT NULL AS closed,
    coalesce(l.exposure_at_default, e.exposure_at_default) AS exposure_at_default,
    coalesce(nullif(l.loss, 0), CAST(e.loss AS money), l.loss) AS loss
)
FROM converted AS l
LEFT JOIN first_events AS e ON e.loan_id = l.loan_id
