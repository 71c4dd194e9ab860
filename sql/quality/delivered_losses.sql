-- Each delivered loss and recovery, with the default that it belongs to: the loan's last by the end of that month.
-- A recovery on a loan with no default by then has none.
-- reads: loan_events, loan_recoveries, spells_of_default
WITH amounts AS (
    SELECT loan_id, default_date AS day, loss, cure_date, false AS is_recovery FROM loan_events WHERE loss IS NOT NULL
    UNION ALL
    SELECT loan_id, recovery_date, -amount, NULL, true FROM loan_recoveries
)

SELECT amounts.*, d.default_date, d.loan_id IS NOT NULL AS has_default
FROM amounts
LEFT JOIN spells_of_default AS d ON d.loan_id = amounts.loan_id AND coalesce(d.default_date <= last_day(day), true)
QUALIFY row_number() OVER (PARTITION BY amounts.loan_id, day, is_recovery ORDER BY d.default_date DESC) = 1
