-- Each default, with its loss less its recoveries. A return to the book that is still to come is not shown.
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
    spell.* REPLACE (
        CASE WHEN rejoin_date <= $month_end THEN rejoin_date END AS rejoin_date,
        CASE
            -- Where the two disagree, the tape's loss is the final one.
            WHEN spell.loss > 0 AND charged > 0 AND spell.loss <> charged THEN spell.loss
            WHEN recovered IS NULL THEN coalesce(nullif(spell.loss, 0), charged, spell.loss)
            -- A recovery says nothing of a loss that its event leaves open.
            WHEN coalesce(spell.loss, charged) IS NULL AND spell.loan_id IN (SELECT loan_id FROM loan_events) THEN NULL
            ELSE greatest(coalesce(nullif(spell.loss, 0), charged, 0) - recovered, 0)
        END AS loss
    ),
    recovered,
    spell.loss > 0 AND charged > 0 AND spell.loss NOT IN (charged, charged - coalesce(recovered, 0)) AS losses_disagree
FROM spells_of_default AS spell
LEFT JOIN delivered ON delivered.loan_id = spell.loan_id AND delivered.default_date IS NOT DISTINCT FROM spell.default_date
