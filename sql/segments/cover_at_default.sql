-- Each counted workout with its cover at default, where that is known.
-- A file that drops ended loans keeps only the cures and the slow workouts, which would pass for all secured loans.
-- So this month's file speaks for a year's defaults only if it lists those that have ended about as often as open loans.
-- The tape's own value comes before that. A life tape may blank it for closed loans, so it is held to the same test.
-- reads: covered_claims, loans, pledges_at_default, registers_at_default, workouts
WITH shown AS (
    SELECT loan_id, as_of_date, origination_date, upper(currency) AS currency, collateral_value, collateral_type, prior_liens, source
    FROM loans SEMI JOIN workouts USING (loan_id)
),

valued_tapes AS (
    SELECT DISTINCT source, as_of_date FROM loans WHERE collateral_value > 0
),

placed AS (
    SELECT
        w.*, items, cash_share, cover_ratio, register,
        register IS NOT NULL AND coalesce(origination_date <= register OR items > 0, true) AND coalesce(shown.currency = $currency, true)
            AND c.day NOT IN (SELECT day FROM pledges_at_default WHERE upper(currency) <> $currency) AS was_listed,
        valued.source IS NOT NULL AS tape_has_values,
        shown.collateral_type = 'cash' AS is_cash,
        greatest(
            coalesce(shown.collateral_value, 0) * (1 - coalesce($haircuts[list_position($types, shown.collateral_type)], $mean_haircut))
                - coalesce(shown.prior_liens, 0), 0
        )
            / sum(w.exposure_at_default) OVER (PARTITION BY w.borrower_id, last_day(default_date), shown.collateral_value) AS tape_ratio,
        outcome IN ('written_off', 'repaid', 'unknown') AND secured IS NOT false AS may_be_dropped
    FROM workouts AS w
    LEFT JOIN shown ON shown.loan_id = w.loan_id AND shown.as_of_date IS NOT DISTINCT FROM w.as_of_date
    LEFT JOIN valued_tapes AS valued ON valued.source = shown.source AND valued.as_of_date IS NOT DISTINCT FROM w.as_of_date
    LEFT JOIN covered_claims AS c ON c.loan_id = w.loan_id AND c.day = last_day(default_date)
    LEFT JOIN (SELECT day, min(register) AS register FROM registers_at_default GROUP BY day) AS r ON r.day = c.day
    WHERE loss IS NOT NULL
),

judged AS (
    SELECT
        *,
        register IS NULL AND items IS NOT NULL AND coalesce(
            avg(CAST(items > 0 AS INTEGER)) FILTER (may_be_dropped AND register IS NULL) OVER (PARTITION BY year(default_date)) >= 0.75 * $listed_share, true
        ) AS is_still_listed,
        NOT was_listed AND tape_has_values AND (tape_ratio > 0 OR secured IS NOT true) AND (as_of_date IS NOT NULL OR coalesce(
            avg(CAST(tape_ratio > 0 AS INTEGER)) FILTER (may_be_dropped) OVER (PARTITION BY year(default_date)) >= 0.75 * $listed_share, true
        )) AS is_on_tape,
        (was_listed OR (is_still_listed AND $has_file)) AND (items > 0 OR secured IS NOT true) AS is_listed
    FROM placed
)

SELECT
    borrower_id, secured, outcome NOT IN ('open', 'unknown') AS is_finished,
    CAST(exposure AS DOUBLE) AS exposure,
    loss / exposure AS loss_rate,
    CASE WHEN outcome IN ('open', 'unknown') THEN expected_loss / exposure ELSE 0 END AS expected_rate,
    CASE WHEN outcome IN ('open', 'unknown') THEN greatest(1 - charge_offs / exposure, 0) ELSE 0 END AS unsettled,
    CASE WHEN is_on_tape THEN CASE WHEN is_cash THEN least(tape_ratio, 1) ELSE 0 END WHEN is_listed THEN cash_share ELSE 0 END AS cash_share,
    CASE WHEN is_on_tape THEN CASE WHEN is_cash THEN 0 ELSE tape_ratio END WHEN is_listed THEN cover_ratio WHEN NOT secured THEN 0 END AS cover_ratio
FROM judged
ORDER BY loan_id, default_date
