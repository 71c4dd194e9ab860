-- What is still owed by a loan's own schedule, after the whole months up to `day`. Payments are monthly, and level
-- unless `repayment` says otherwise. What falls due at maturity is owed for as long as the loan stays open.
-- A revolving line has no schedule, and is taken as fully drawn.
CREATE OR REPLACE TEMP MACRO scheduled_balance(amount, rate, term, origination, day, repayment, balloon) AS CASE
    WHEN repayment IN ('bullet', 'revolving') THEN CAST(amount AS money)
    ELSE CAST(coalesce(balloon, 0) + (amount - coalesce(balloon, 0)) * CASE
        WHEN date_sub('month', origination, day) >= term THEN 0
        WHEN rate < 1e-9 OR repayment = 'linear' THEN 1 - date_sub('month', origination, day) / term
        ELSE (pow(1 + rate / 12, term) - pow(1 + rate / 12, date_sub('month', origination, day)))
            / (pow(1 + rate / 12, term) - 1)
    END AS money)
END
