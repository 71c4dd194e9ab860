"""Boosted trees of depth three with monotone constraints, grown by XGBoost's rules and kept in its JSON.

A validation grows thousands of small trees, whose splits each look at a fifth of the ratios. XGBoost tallies
them all, and takes seven times as long.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd._lookup import locate

# Nodes are numbered level by level, so the children of n are 2n + 1 and 2n + 2.
_DEPTH, _BRANCHES, _NODES = 3, 7, 15
_ALL_GO_LEFT = np.finfo(np.float32).max
_BLOCK = 1024  # statements scored at a time, which then fit the processor's cache
_BATCH = 50  # trees whose statements are drawn at a time


@dataclass(frozen=True)
class Boosting:
    trees: int = 250
    learning_rate: float = 0.03
    share_of_ratios: float = 0.2  # drawn for each split
    share_of_statements: float = 0.6  # drawn for each tree
    least_hessian: float = 2  # in a leaf
    ridge: float = 10  # on the leaves' weights
    bins: int = 64


@dataclass(frozen=True)
class Trees:
    base_rate: np.float32
    ratios: NDArray[np.uint8]  # by tree and node: the one that a branch tests
    values: NDArray[np.float32]  # by tree and node: a branch's cut, below which is left, or a leaf's log odds

    @classmethod
    def read(cls, document: dict[str, Any], width: int) -> Self:
        """From XGBoost's JSON, for so many ratios. A leaf above the last level is carried down to it."""
        try:
            about = document["learner"]["learner_model_param"]
            trees = document["learner"]["gradient_booster"]["model"]["trees"]
            ratios, values = [], []
            for tree in trees:
                left, right, nodes = tree["left_children"], tree["right_children"], [0]
                for branch in range(_BRANCHES):
                    own = nodes[branch]
                    nodes += (left[own], right[own]) if left[own] > 0 else (own, own)
                if any(left[leaf] > 0 for leaf in nodes[_BRANCHES:]):
                    raise ValueError(f"Its trees are deeper than {_DEPTH} levels")
                ratios.append([tree["split_indices"][node] for node in nodes])
                values.append([tree["split_conditions"][node] for node in nodes])
            found = cls(
                np.float32(about["base_score"].strip("[]")),
                np.array(ratios, np.uint8),
                np.array(values, np.float32),
            )
            if about["num_feature"] == str(width) and found.ratios.max() < width and 0 < found.base_rate < 1:
                return found
        except (LookupError, TypeError, AttributeError, OverflowError):
            pass
        raise ValueError("Its trees are not those of its terms")

    def log_odds(self, columns: NDArray[np.float32]) -> NDArray[np.float32]:
        """`columns` has a row for each ratio, and no NaN."""
        from credit_pipeline.models.pd import _kernel

        odds_against = np.float32(1) / self.base_rate - np.float32(1)
        margins = np.full(columns.shape[1], -np.log(float(odds_against)), np.float32)
        for start in range(0, len(margins), _BLOCK):
            block = slice(start, start + _BLOCK)
            _kernel.add_leaves(columns[:, block].copy(), self.ratios, self.values, margins[block])
        return margins


@dataclass(frozen=True)
class GrownTrees(Trees):
    """With what XGBoost's JSON also holds, and no score needs."""

    width: int
    weights: Floats  # this and the next two by tree and node
    gains: Floats
    hessians: Floats

    def document(self) -> dict[str, Any]:
        """XGBoost's JSON, which `Trees.read` takes."""
        by_node: dict[str, NDArray[Any]] = {
            "split_indices": self.ratios,
            "split_conditions": self.values,
            "base_weights": self.weights.round(6),
            "loss_changes": self.gains.round(4),
            "sum_hessian": self.hessians.round(4),
        }
        return _document({name: each.tolist() for name, each in by_node.items()}, self.width, self.base_rate)


def grow_trees(
    columns: NDArray[np.float32], outcomes: Floats, signs: Floats, rng: np.random.Generator, how: Boosting
) -> GrownTrees:
    """Boost trees on the logistic loss, by Newton steps on binned ratios.

    Args:
        columns: Shape (ratios, statements), with no NaN.
        outcomes: Shape (statements,). 1 for a default, and 0 for none.
        signs: Shape (ratios,). 1 where a ratio may only raise the risk, −1 where it may only lower it, or 0.
        rng: Draws each tree's statements, and each split's ratios.
        how: The size of the trees' steps, and what holds them back.

    Returns:
        The trees.

    Source:
        Chen and Guestrin (2016), eqs. 5 and 7, with XGBoost's rule for monotone constraints.
    """
    from credit_pipeline.models.pd import _kernel

    width, size = columns.shape
    bins, cuts = _binned(columns, how.bins)
    order = rng.random((how.trees, _BRANCHES, width)).argsort().astype(np.uint8)
    candidates = np.sort(order[..., : max(int(how.share_of_ratios * width), 1)])
    nodes = np.zeros((how.trees, _NODES, 6))
    nodes[:, 0, _kernel.LEAST], nodes[:, 0, _kernel.MOST] = -np.inf, np.inf
    splits = np.full((how.trees, _NODES, 2), (0, how.bins - 1), np.uint8)
    rate = np.float32(outcomes.mean())
    limits = float(how.learning_rate), float(how.ridge), float(how.least_hessian)
    odds, drawn = np.full(size, rate / (1 - rate), float), np.zeros((size + 1, 3), np.uint64)
    shared = (signs, *limits, odds, drawn, np.zeros((*candidates.shape[1:], how.bins), np.int64))
    for first in range(0, how.trees, _BATCH):
        batch = slice(first, first + _BATCH)
        is_drawn = rng.random((len(nodes[batch]), size), np.float32) < how.share_of_statements
        _kernel.grow_trees(bins, outcomes, is_drawn, candidates[batch], *shared, nodes[batch], splits[batch])

    weights, gains, hessians = (nodes[..., each] for each in (_kernel.WEIGHT, _kernel.GAIN, _kernel.HESSIAN))
    values = cuts[splits[..., 0], splits[..., 1]]
    values[:, _BRANCHES:] = how.learning_rate * weights[:, _BRANCHES:]
    return GrownTrees(rate, splits[..., 0].copy(), values, width, weights, gains, hessians)


def _binned(columns: NDArray[np.float32], count: int) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
    """Each statement's bin in each ratio, and by ratio and bin the value at which the next bin starts."""
    bins = np.empty(columns.shape[::-1], np.uint8)
    cuts = np.full((len(columns), count), _ALL_GO_LEFT)
    for place, (ratio, ordered) in enumerate(zip(columns, np.sort(columns), strict=True)):
        starts = np.array(sorted({*ordered[len(ordered) * np.arange(count) // count].tolist()}))
        bins[:, place] = locate(ratio.astype(float), starts)
        cuts[place, : len(starts) - 1] = starts[1:]
    return bins, cuts


def _document(by_node: dict[str, list[Any]], width: int, rate: np.float32) -> dict[str, Any]:
    leaves, count = [-1] * (_NODES - _BRANCHES), len(by_node["split_indices"])
    shape = {
        "left_children": [*range(1, _NODES, 2), *leaves],
        "right_children": [*range(2, _NODES, 2), *leaves],
        "parents": [2**31 - 1, *((node - 1) // 2 for node in range(1, _NODES))],
        "default_left": [1] * _NODES,
        "tree_param": {"num_feature": str(width), "num_nodes": str(_NODES), "size_leaf_vector": "1"},
    }
    model = {
        "gbtree_model_param": {"num_parallel_tree": "1", "num_trees": str(count)},
        "tree_info": [0] * count,
        "trees": [
            {"id": n} | shape | {name: each[n] for name, each in by_node.items()} for n in range(count)
        ],
    }
    learner = {
        "attributes": {},
        "gradient_booster": {"model": model, "name": "gbtree"},
        "learner_model_param": {"base_score": f"[{rate:.9E}]", "num_class": "0", "num_feature": str(width)},
        "objective": {"name": "binary:logistic", "reg_loss_param": {"scale_pos_weight": "1"}},
    }
    return {"learner": learner, "version": [3, 2, 0]}
