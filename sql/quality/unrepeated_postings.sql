-- The postings that a longer extract lacks, though it covers their day and repeats others of their file.
-- They may have been corrected or deleted in the ledger.
-- given: delivered_postings
WITH entries AS MATERIALIZED (
    SELECT source, _file, _row, posting_date, (loan_id, posting_date, posting_type, amount) AS entry FROM delivered_postings
),

files AS (
    SELECT source, _file, min(posting_date) AS first_day, max(posting_date) AS last_day FROM entries GROUP BY ALL
),

-- Each posting with the furthest-reaching file that holds it.
held AS (
    SELECT *, max((last_day, _file)) OVER (PARTITION BY source, entry) AS holder FROM entries JOIN files USING (source, _file)
),

successors AS (
    SELECT source, _file, max(holder)[2] AS successor FROM held GROUP BY source, _file
)

SELECT held._file, _row
FROM held
JOIN successors USING (source, _file)
JOIN files AS later ON later.source = held.source AND later._file = successor
WHERE holder[2] = held._file AND successor <> held._file AND posting_date > later.first_day
