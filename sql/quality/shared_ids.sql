-- The loans with no borrower id, whose own id is that of some other loan's borrower.
-- reads: delivered_spells
SELECT DISTINCT loan_id
FROM delivered_spells
WHERE borrower_id IS NULL AND loan_id IN (SELECT borrower_id FROM delivered_spells WHERE borrower_id IS NOT NULL)
