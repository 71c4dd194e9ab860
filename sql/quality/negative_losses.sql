-- The sources whose negative losses are too much to be recoveries. A tape gives a loan's loss to date, so its last one
-- tells. In a source of defaults the first does, since a recovery follows a loss: there, or in another source.
-- given: signed_losses
WITH by_loan AS (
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
)

-- One or two loans may truly have brought in more than they lost.
SELECT *, credit >= charged AND loans > 2 AS wrong_sign
FROM by_source
WHERE credit >= charged OR (is_tape AND credit > charged / 10)
