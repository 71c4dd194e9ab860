-- Each spell of default in monthly snapshots. Three clean snapshots in a row end a spell.
-- reads: followed_rows, loan_events, loan_spells, loans, past_threshold, snapshot_months, vanished_loans
-- `step` numbers a source's snapshots, and a loan's `last_open` is the last in which it is not closed.
WITH event_loans AS (
    SELECT
        loan_id, e.default_date, max(last_seen) FILTER (NOT closed) AS last_open,
        coalesce(
            arg_max(borrower_id, as_of_date) FILTER (as_of_date <= last_day(e.default_date)), arg_min(borrower_id, as_of_date)
        ) AS borrower_id
    FROM loan_spells
    JOIN loan_events AS e USING (loan_id)
    GROUP BY loan_id, e.default_date
),

-- A delivered event holds from the next snapshot until its cure, its closing, or the loan's last snapshot.
event_months AS (
    SELECT
        loan_id, borrower_id, source, as_of_date, default_date, exposure_at_default, last_open,
        coalesce(as_of_date > last_day(last_open + INTERVAL 1 MONTH), false) AS closed
    FROM loan_events
    JOIN event_loans USING (loan_id, default_date)
    JOIN snapshot_months USING (source)
    WHERE as_of_date >= default_date
    QUALIFY as_of_date = min(as_of_date) OVER (PARTITION BY loan_id, default_date)
        OR (as_of_date <= last_open AND coalesce(as_of_date < least(cure_date, closing_date), true))
),

-- Every sign of default in a month: on the tape, by leaving it in arrears, or by an event.
signs AS (
    SELECT loan_id, borrower_id, source, as_of_date, cause, closed, default_date, exposure_at_default
    FROM past_threshold
    WHERE as_of_date IS NOT NULL
    UNION ALL BY NAME
    SELECT loan_id, borrower_id, source, missing_from AS as_of_date, 'vanished_in_arrears' AS cause, false AS closed
    FROM vanished_loans
    WHERE treated_as = 'default'
    UNION ALL BY NAME
    SELECT *, 'event' AS cause FROM event_months
),

bad_months AS (
    SELECT
        loan_id, source, as_of_date, min(borrower_id) AS borrower_id, min(cause) AS cause, bool_and(closed) AS closed,
        min(default_date) AS default_date, max(exposure_at_default) AS exposure_at_default, max(last_open) AS last_open
    FROM signs
    GROUP BY loan_id, source, as_of_date
),

marked AS (
    SELECT
        *,
        -- A loan that left the tape in default was not cured, however much later it is charged off.
        coalesce(step - lag(step) OVER history > 3, true) AND coalesce(last_open > lag(as_of_date) OVER history, true) AS starts,
        -- A date that falls in an earlier spell is that spell's.
        CASE WHEN coalesce(default_date > lag(as_of_date) OVER history, true) THEN default_date END AS own_date
    FROM bad_months
    JOIN snapshot_months USING (source, as_of_date)
    WINDOW history AS (PARTITION BY loan_id ORDER BY as_of_date)
),

spells AS (
    SELECT
        loan_id,
        arg_min(borrower_id, as_of_date) AS borrower_id,
        arg_min(source, as_of_date) AS source,
        arg_min(cause, as_of_date) AS cause,
        min(as_of_date) AS first_month,
        lead(first_month) OVER (PARTITION BY loan_id ORDER BY first_month) AS next_spell,
        coalesce(any_value(own_date) FILTER (starts), first_month) AS default_date,
        arg_min(exposure_at_default, as_of_date) AS stated_exposure,
        -- A written-off loan may linger on the tape. It no longer holds its borrower in default.
        coalesce(max(step) FILTER (NOT closed), min(step)) AS last_step
    FROM (SELECT *, sum(CAST(starts AS INTEGER)) OVER (PARTITION BY loan_id ORDER BY as_of_date ROWS UNBOUNDED PRECEDING) AS spell FROM marked)
    GROUP BY loan_id, spell
),

-- The spells whose loan is followed from the balance that they began with, or before. Only the others need the whole history.
followed_spells AS (
    SELECT DISTINCT loan_id, first_month
    FROM spells
    JOIN (
        SELECT loan_id, as_of_date FROM followed_rows WHERE is_followed AND balance > 0
        UNION ALL
        SELECT loan_id, as_of_date FROM vanished_loans WHERE balance > 0
    ) USING (loan_id)
    WHERE as_of_date < first_month OR (as_of_date = first_month AND cause <> 'written_off')
),

snapshots AS (
    SELECT loan_id, first_month, as_of_date, balance, loss FROM followed_spells JOIN followed_rows USING (loan_id)
    UNION ALL
    SELECT loan_id, first_month, as_of_date, balance, loss
    FROM (FROM spells ANTI JOIN followed_spells USING (loan_id, first_month))
    JOIN loans USING (loan_id)
),

-- What the tape shows of each spell: the balance as it began, and the last loss before the next spell.
on_tape AS (
    SELECT
        loan_id,
        first_month,
        coalesce(max(as_of_date) FILTER (as_of_date <= first_month), min(as_of_date)) AS as_of_date,
        arg_max(balance, as_of_date) FILTER (as_of_date <= first_month AND balance > 0) AS balance,
        -- The snapshot of a charge-off shows only what is left after it.
        arg_max(balance, as_of_date) FILTER (as_of_date < first_month AND balance > 0 AND cause = 'written_off') AS before_charge_off,
        arg_max(loss, as_of_date) FILTER (as_of_date >= first_month AND coalesce(as_of_date < next_spell, true)) AS loss
    FROM spells
    JOIN snapshots USING (loan_id, first_month)
    GROUP BY ALL
)

SELECT
    loan_id, default_date, borrower_id, spells.source, cause, on_tape.as_of_date, loss,
    rejoined.as_of_date AS rejoin_date,
    coalesce(stated_exposure, before_charge_off, balance) AS exposure_at_default
FROM spells
JOIN on_tape USING (loan_id, first_month)
LEFT JOIN snapshot_months AS rejoined ON rejoined.source = spells.source AND rejoined.step = last_step + 3
