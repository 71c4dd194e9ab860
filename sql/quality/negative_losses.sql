-- The sources, and the single files, whose negative losses are too much to be recoveries. A tape gives a loan's loss to date,
-- so its last one tells. In a source of defaults the first does, since a recovery follows a loss: there, or in another source.
-- given: signed_losses
WITH by_loan AS (
    SELECT *, is_tape OR (is_lent AND -loss >= max(loss) OVER (PARTITION BY id)) AS is_unexplained
    FROM signed_losses
    WHERE loss <> 0
    QUALIFY row_number() OVER (
        PARTITION BY source, id ORDER BY CASE WHEN is_tape THEN day END DESC, day, loss DESC, _file, _row
    ) = 1
),

by_source AS (
    SELECT
        source, is_tape, count(*) FILTER (loss < 0) AS loans, -sum(least(loss, 0)) AS credit,
        CASE WHEN is_tape THEN sum(greatest(loss, 0)) ELSE sum(sum(greatest(loss, 0))) OVER () END AS charged,
        arg_min((_file, _row), (loss, _file, _row)) AS example
    FROM by_loan
    GROUP BY source, is_tape
),

-- The earlier files' losses would hide a file that turns its sign. A quiet month may hold nothing but recoveries,
-- but those are small, or follow a larger loss, or are of loans that were written off before the tapes begin.
by_file AS (
    SELECT
        source, is_tape, count(*) FILTER (loss < 0) AS loans, -sum(least(loss, 0)) AS credit,
        sum(greatest(loss, 0)) AS charged, arg_min((_file, _row), (loss, _row)) AS example
    FROM by_loan
    WHERE loss > 0 OR is_unexplained
    GROUP BY source, is_tape, _file
    HAVING loans > 2 AND credit >= charged AND credit / loans > (SELECT median(loss) / 4 FROM by_loan WHERE loss > 0)
)

-- One or two loans may truly have brought in more than they lost.
SELECT *, credit >= charged AND loans > 2 AS wrong_sign
FROM (FROM by_source UNION FROM by_file)
WHERE credit >= charged OR (is_tape AND credit > charged / 10)
