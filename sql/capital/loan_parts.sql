-- Each loan's part of its borrower's loss on default. The loans default together, so that is also its part of the
-- borrower's expected loss, capital and shortfall in a loss model. Loans that can lose nothing share equally.
-- reads: book
WITH losses AS (
    SELECT borrower_id, loan_id, exposure, pd, CAST(net_exposure * lgd AS DECIMAL(38, 10)) AS loss FROM book
)

SELECT *, count(*) OVER own = 1 AS is_sole, coalesce(loss / nullif(sum(loss) OVER own, 0), 1 / count(*) OVER own) AS part
FROM losses
WINDOW own AS (PARTITION BY borrower_id)
