-- The whole book's LGD from the losses that were known by the end of each month `until`. With none there is no row.
-- reads: default_losses
-- given: cutoffs
SELECT until, CAST(sum(loss) / sum(at_risk) AS DOUBLE) AS lgd
FROM default_losses
JOIN cutoffs ON known_on <= last_day(CAST(until || '-01' AS DATE))
WHERE loss IS NOT NULL AND at_risk > 0
GROUP BY until
