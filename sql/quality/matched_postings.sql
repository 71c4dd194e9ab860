-- Each posting with its default: the one that the loan is in, else one that shows within three months, else its last.
-- A loan that left the tape was not cured, however much later it is charged off.
-- reads: converted_postings, posted_loans
-- given: candidates
WITH spells AS (
    SELECT
        loan_id, default_date, as_of_date,
        (SELECT min(as_of_date) FROM posted_loans WHERE loan_id = d.loan_id) AS first_snapshot,
        (SELECT min(as_of_date) FROM posted_loans WHERE loan_id = d.loan_id AND as_of_date >= rejoin_date AND balance > 0 AND NOT closed)
            AS performing_from
    FROM candidates AS d
    SEMI JOIN posted_loans USING (loan_id)
),

paired AS (
    SELECT
        p.*, d.default_date, d.loan_id IS NOT NULL AS has_default,
        has_default AND coalesce(d.default_date <= last_day(posting_date), true) AS has_begun,
        has_begun AND coalesce(posting_date <= performing_from, true) AS is_during,
        has_default AND NOT has_begun AND posting_type <> 'recovery' AS is_ahead
    FROM converted_postings AS p
    LEFT JOIN spells AS d ON d.loan_id = p.loan_id AND coalesce(
        d.default_date <= greatest(last_day(posting_date + INTERVAL 3 MONTH), first_snapshot), true
    )
)

FROM paired
QUALIFY row_number() OVER (
    PARTITION BY _file, _row
    ORDER BY is_during DESC, is_ahead DESC, has_begun DESC, CASE WHEN has_begun THEN default_date END DESC, default_date
) = 1
