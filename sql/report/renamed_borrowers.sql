-- The borrowers that are in both books under different ids, as their loans show. One that merged or split is not.
-- given: book_borrowers_after, book_borrowers_before, borrower_changes_after
SELECT earlier_id, borrower_id
FROM (SELECT DISTINCT earlier_id, borrower_id FROM borrower_changes_after)
WHERE earlier_id IN (SELECT borrower_id FROM book_borrowers_before EXCEPT SELECT borrower_id FROM book_borrowers_after)
    AND borrower_id IN (SELECT borrower_id FROM book_borrowers_after EXCEPT SELECT borrower_id FROM book_borrowers_before)
QUALIFY count(*) OVER (PARTITION BY earlier_id) = 1 AND count(*) OVER (PARTITION BY borrower_id) = 1
