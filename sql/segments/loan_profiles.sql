-- The profile of each row of loans.
-- reads: profiles, sized_loans
SELECT loan_id, as_of_date, profile
FROM sized_loans AS loans
JOIN profiles AS p
    ON loans.industry IS NOT DISTINCT FROM p.industry
    AND loans.state IS NOT DISTINCT FROM p.state
    AND loans.rating IS NOT DISTINCT FROM p.rating
    AND loans.size IS NOT DISTINCT FROM p.size
    AND loans.secured IS NOT DISTINCT FROM p.secured
    AND loans.asset_class IS NOT DISTINCT FROM p.asset_class
    AND loans.currency IS NOT DISTINCT FROM p.currency
    AND loans.attributes IS NOT DISTINCT FROM p.attributes
