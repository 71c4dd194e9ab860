-- The rows of the loans that have postings, with the id that the ledger knows. Several loans may have had one id.
-- reads: ledger_entries, loans
SELECT
    loan_id, as_of_date, borrower_id, source, currency, origination_date, closing_date, closed, balance, original_amount,
    interest_rate, term_months, repayment, balloon, exposure_at_default,
    CASE WHEN ends_with(loan_id, ')') THEN regexp_replace(loan_id, ' \(to \d{4}-\d\d\)$', '') ELSE loan_id END AS delivered_id
FROM loans
WHERE delivered_id IN (SELECT loan_id FROM ledger_entries)
