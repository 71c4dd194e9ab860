-- The spells of the snapshots, under the ids that were delivered. Their columns are those of id_terms.
-- given: joined_spells
FROM joined_spells
