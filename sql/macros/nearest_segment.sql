-- An aggregate over the segments that a loan or a borrower is in: the figure of the finest of them that has one.
-- `levels` are a segmentation and its parents, from the whole book down. Other segmentations are passed over.
CREATE OR REPLACE TEMP MACRO nearest_segment(figure, segmentation, levels) AS arg_max(figure, list_position(levels, segmentation))
