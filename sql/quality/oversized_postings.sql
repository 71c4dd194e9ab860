-- The defaults whose postings of one type come to much more than the loan ever was, with the largest one's place.
-- reads: matched_postings, posted_loans, posted_losses
WITH sizes AS (
    SELECT loan_id, max(size) AS size
    FROM (
        SELECT loan_id, greatest(balance, original_amount) AS size FROM posted_loans
        UNION ALL
        SELECT loan_id, exposure_at_default FROM posted_losses
    )
    GROUP BY loan_id
)

SELECT loan_id, posting_type, size, sum(amount) AS posted, arg_max(_file || ', row ' || _row, (amount, _file, _row)) AS place
FROM matched_postings
JOIN sizes USING (loan_id)
WHERE size > 0
GROUP BY loan_id, default_date, posting_type, size
HAVING posted > $margin * size
