-- The latest row for each item and what it secures, with whether that is still in the book.
-- An item that names no currency is in that of its loans, or in the book's where those differ.
-- reads: loans
-- given: known_collateral
WITH latest AS (
    FROM known_collateral ANTI JOIN (
        SELECT _file, _row, loan_id FROM known_collateral
        WHERE collateral_id IN (SELECT collateral_id FROM known_collateral GROUP BY ALL HAVING count(*) > 1)
        QUALIFY row_number() OVER (
            PARTITION BY collateral_id, loan_id, borrower_id ORDER BY as_of_date DESC, valuation_date DESC, _row
        ) > 1
    ) AS older
    ON older._file = known_collateral._file AND older._row = known_collateral._row
        AND older.loan_id IS NOT DISTINCT FROM known_collateral.loan_id
),

open_loans AS (
    SELECT loan_id, borrower_id, upper(currency) AS currency
    FROM loans
    WHERE coalesce(as_of_date = $month_end, true) AND NOT closed
),

open_borrowers AS (
    SELECT borrower_id, CASE WHEN min(currency) = max(currency) AND count(currency) = count(*) THEN min(currency) END AS currency
    FROM open_loans
    SEMI JOIN (FROM latest WHERE loan_id IS NULL) USING (borrower_id)
    GROUP BY borrower_id
),

linked AS MATERIALIZED (
    SELECT
        latest.*, coalesce(loan.currency, borrower.currency) AS loans_currency,
        coalesce(loan.loan_id, borrower.borrower_id) IS NOT NULL AS is_open
    FROM latest
    LEFT JOIN open_loans AS loan ON loan.loan_id = latest.loan_id
    LEFT JOIN open_borrowers AS borrower ON borrower.borrower_id = CASE WHEN latest.loan_id IS NULL THEN latest.borrower_id END
),

mixed AS (
    SELECT collateral_id FROM linked WHERE is_open AND EXISTS (FROM open_loans WHERE currency IS NOT NULL)
    GROUP BY collateral_id
    HAVING min(coalesce(loans_currency, '')) < max(coalesce(loans_currency, ''))
),

ended_loans AS (
    SELECT DISTINCT loan_id FROM loans SEMI JOIN (FROM linked WHERE NOT is_open) USING (loan_id)
),

ended_borrowers AS (
    SELECT DISTINCT borrower_id FROM loans SEMI JOIN (FROM linked WHERE NOT is_open AND loan_id IS NULL) USING (borrower_id)
)

SELECT
    * EXCLUDE (loans_currency, is_open) REPLACE (
        coalesce(upper(currency), CASE WHEN collateral_id NOT IN (FROM mixed) THEN loans_currency END) AS currency
    ),
    CASE
        WHEN is_open THEN 'open_loan'
        WHEN loan_id IN (FROM ended_loans) OR (loan_id IS NULL AND borrower_id IN (FROM ended_borrowers)) THEN 'ended_loan'
        ELSE 'unknown_loan'
    END AS secures
FROM linked
