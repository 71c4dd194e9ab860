-- Each id that a borrower's loans had before. They left that id on `first_change`, and took the present one on `last_change`.
-- reads: borrower_changes
WITH RECURSIVE steps AS (
    SELECT DISTINCT borrower_id, earlier_id, as_of_date FROM borrower_changes
),

chains AS (
    SELECT borrower_id, earlier_id, as_of_date AS first_change, as_of_date AS last_change FROM steps
    UNION
    SELECT chains.borrower_id, steps.earlier_id, as_of_date, last_change
    FROM chains
    JOIN steps ON steps.borrower_id = chains.earlier_id AND as_of_date < first_change
)

FROM chains
