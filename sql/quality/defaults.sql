-- Each default, with its loss less its recoveries. A cure that is still to come is not shown.
-- reads: delivered_losses, loan_events, spells_of_default
WITH delivered AS (
    SELECT
        loan_id, default_date,
        sum(loss) FILTER (NOT is_recovery) AS charged,
        -sum(loss) FILTER (is_recovery) AS recovered
    FROM delivered_losses
    WHERE has_default
    GROUP BY ALL
)

SELECT
    d.* REPLACE (
        CASE WHEN cure_date <= $month_end THEN cure_date END AS cure_date,
        CASE
            -- Where the two disagree, the tape's loss is the final one.
            WHEN d.loss > 0 AND charged > 0 AND d.loss <> charged THEN d.loss
            WHEN recovered IS NULL THEN coalesce(nullif(d.loss, 0), charged, d.loss)
            -- A recovery says nothing of a loss that its event leaves open.
            WHEN coalesce(d.loss, charged) IS NULL AND d.loan_id IN (SELECT loan_id FROM loan_events) THEN NULL
            ELSE greatest(coalesce(nullif(d.loss, 0), charged, 0) - recovered, 0)
        END AS loss
    ),
    recovered,
    d.loss > 0 AND charged > 0 AND d.loss NOT IN (charged, charged - coalesce(recovered, 0)) AS losses_disagree
FROM spells_of_default AS d
LEFT JOIN delivered ON delivered.loan_id = d.loan_id AND delivered.default_date IS NOT DISTINCT FROM d.default_date
