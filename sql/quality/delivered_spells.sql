-- The spells of the snapshots, and one with no dates for each loan of a life tape.
-- reads: id_spells, id_terms
FROM id_spells UNION ALL BY NAME FROM id_terms WHERE as_of_date IS NULL
