-- Each borrower's PD from the first source in the order that offers one. Of that source's offers it is the worst.
-- given: offered_pds
FROM offered_pds
QUALIFY row_number() OVER (PARTITION BY borrower_id ORDER BY place_in_order, pd DESC, pd_basis DESC) = 1
