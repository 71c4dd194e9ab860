-- The defaults of both shapes of tape, each with the loss that its tape gives.
-- reads: life_defaults, snapshot_defaults
FROM life_defaults UNION ALL BY NAME FROM snapshot_defaults
