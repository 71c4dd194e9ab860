"""The challenger's trees, against XGBoost."""

import json

import numpy as np
import pytest
import xgboost
from numpy.testing import assert_allclose

from credit_pipeline.models.pd._trees import Boosting, Trees, grow_trees

SIGNS = (1, -1, 0, 1)


def sample(size, seed):
    """Few distinct values, so that both programs have the same bins. The last sign is the wrong one."""
    rng = np.random.default_rng(seed)
    columns = rng.integers(0, 12, (4, size)).astype(np.float32)
    score = 0.3 * columns[0] - 0.2 * columns[1] + 0.1 * (columns[2] - 5) ** 2 - 0.1 * columns[3] - 3
    return columns, (rng.logistic(size=size) < score).astype(float)


def theirs(columns, outcomes, trees, **options):
    options |= {"objective": "binary:logistic", "monotone_constraints": SIGNS, "nthread": 1}
    return xgboost.train({"max_depth": 3} | options, xgboost.DMatrix(columns.T, outcomes, nthread=1), trees)


def ours(columns, outcomes, how):
    return grow_trees(columns, outcomes, np.array(SIGNS, float), np.random.default_rng(0), how).document()


@pytest.mark.parametrize("size", [300, 3000])  # the first leaves many nodes with no split
def test_with_nothing_drawn_the_trees_are_xgboosts(size):
    columns, outcomes = sample(size, 0)
    how = Boosting(trees=30, learning_rate=0.2, share_of_ratios=1, share_of_statements=1, least_hessian=5)
    booster = theirs(columns, outcomes, 30, eta=0.2, min_child_weight=5, reg_lambda=10)
    expected = booster.inplace_predict(columns.T, predict_type="margin")
    assert_allclose(Trees.read(ours(columns, outcomes, how), 4).log_odds(columns), expected, atol=1e-5)


def test_each_program_reads_the_others_trees():
    (columns, outcomes), (others, _) = sample(300, 1), sample(2500, 2)
    saved = theirs(columns, outcomes, 30, min_child_weight=5).save_raw("json")
    for document in json.loads(saved), ours(columns, outcomes, Boosting()):
        booster = xgboost.Booster({"nthread": 1}, model_file=bytearray(json.dumps(document).encode()))
        expected = booster.inplace_predict(others.T, predict_type="margin")
        assert_allclose(Trees.read(document, 4).log_odds(others), expected, atol=1e-6)


def test_a_constrained_ratio_moves_the_risk_one_way_only():
    columns, outcomes = sample(3000, 3)
    trees = Trees.read(ours(columns, outcomes, Boosting(share_of_ratios=0.5)), 4)
    for place, sign in enumerate(SIGNS):
        higher = columns.copy()
        higher[place] += 1
        assert (sign * (trees.log_odds(higher) - trees.log_odds(columns))).min() > -1e-5


def test_trees_that_are_deeper_or_test_an_unknown_ratio_are_refused():
    columns, outcomes = sample(3000, 4)
    with pytest.raises(ValueError, match="deeper"):
        Trees.read(json.loads(theirs(columns, outcomes, 2, max_depth=4).save_raw("json")), 4)
    document = ours(columns, outcomes, Boosting(trees=1))
    document["learner"]["gradient_booster"]["model"]["trees"][0]["split_indices"][0] = 4
    with pytest.raises(ValueError, match="not those of its terms"):
        Trees.read(document, 4)
