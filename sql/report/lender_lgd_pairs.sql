-- Each known loss beside the lender's LGD at the start of the year of the default, or else as a life tape has it.
-- reads: realised_losses
-- given: dated_lgds
SELECT lgd AS estimated, realised, exposure, d.as_of_date IS NOT NULL AS is_dated
FROM realised_losses AS d
JOIN dated_lgds AS stated ON stated.loan_id = d.loan_id AND coalesce(stated.as_of_date = day, d.as_of_date IS NULL AND stated.as_of_date IS NULL)
WHERE realised IS NOT NULL
ORDER BY d.loan_id, default_date
