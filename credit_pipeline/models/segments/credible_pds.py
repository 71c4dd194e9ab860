"""Long-run PDs by credibility, for every segment of a table, with the grades kept in order."""

from collections.abc import Iterable, Sequence

import numpy as np
from pandas import DataFrame, concat

from credit_pipeline.core.segmentations import CROSS
from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.segments.credibility import credible_rates, never_falling
from credit_pipeline.models.segments.cycle import cycle_reach, widened
from credit_pipeline.models.segments.grade_order import GradeOrder, grade_order
from credit_pipeline.models.segments.parents import generations
from credit_pipeline.models.segments.rates import exact_interval, own_pds

GRADE = "rating"


def order_of_grades(totals: DataFrame, *, stated: Sequence[str], in_book: Iterable[str] = ()) -> GradeOrder:
    """Of the grades in the history and those `in_book`, checked against the history's defaults."""
    graded = totals[[name.split(CROSS)[-1] == GRADE for name in totals.segmentation]]
    if graded.empty:
        return GradeOrder()
    rows = graded[graded.segmentation == min(graded.segmentation, key=lambda name: (len(name), name))]
    records: dict[str, tuple[float, float]] = {}
    for grade, defaults, obligors in zip(_last_labels(rows), rows.defaults, rows.obligors, strict=True):
        so_far = records.get(grade, (0, 0))
        records[grade] = so_far[0] + defaults, so_far[1] + obligors
    return grade_order([*records, *in_book], stated=stated, records=records)


def credible_pds(totals: DataFrame, order: GradeOrder) -> DataFrame:
    """Each segment's long-run PD, weighted between its own record and its parent's by `credible_rates`.

    Among segments that differ only in their grade, the PD never falls as the grade worsens.

    Args:
        totals: As for `long_run_pds`.
        order: From `order_of_grades`. A ranked grade with no history gets a row, with the trend's PD.

    Returns:
        `totals` with `pd`, `lower`, `upper`, `own_weight`, `prior_pd`, and a `basis` of "weighted", or
        "in_order" where the PD was then pooled with a neighbouring grade's. The whole book keeps its own.

    Source:
        Bühlmann and Straub (1970). The interval is Clopper and Pearson's on the posterior variance, widened
        by `cycle_reach`.
    """
    table = _with_every_grade(own_pds(totals), order)
    defaults, obligors = table.defaults.to_numpy(float), table.obligors.to_numpy(float)
    pd, lower, upper = (table[c].to_numpy(float, copy=True) for c in ("pd", "lower", "upper"))
    basis, weight, prior = table.basis.to_numpy(object, copy=True), np.ones(len(pd)), np.full(len(pd), np.nan)
    error = np.sqrt(pd * (1 - pd) / np.maximum(obligors, 1))  # each PD's standard error, the cycle aside

    labels, places = _last_labels(table), order.ranks
    ranks = np.full(len(pd), np.nan)
    others: list[tuple[str, ...]] = [()] * len(pd)  # each segment's labels, but for its grade
    for name, rows, parents in generations(table):
        is_by_grade = name.split(CROSS)[-1] == GRADE
        ranks[rows] = [places.get(labels[row], np.nan) for row in rows] if is_by_grade else ranks[parents]
        for row, parent in zip(rows, parents, strict=True):
            others[row] = others[parent] if is_by_grade else (*others[parent], labels[row])
        found = credible_rates(
            defaults[rows],
            obligors[rows],
            parent_pds=pd[parents],
            families=np.unique(parents, return_inverse=True)[1],
            ranks=ranks[rows] if is_by_grade else np.full(len(rows), np.nan),
        )
        pd[rows] = _in_order(found.value, obligors[rows], ranks[rows], [others[row] for row in rows])
        weight[rows], prior[rows] = found.weight, found.prior
        basis[rows] = np.where(pd[rows] == found.value, "weighted", "in_order")
        shared = (1 - found.weight) * found.prior * (error / pd)[parents]
        error[rows] = np.sqrt(found.variance + shared**2 + (pd[rows] - found.value) ** 2)
        lower[rows], upper[rows] = exact_interval(pd[rows], pd[rows] * (1 - pd[rows]) / error[rows] ** 2)
    lower, upper = widened(pd, lower, upper, cycle_reach(table))
    return table.assign(pd=pd, lower=lower, upper=upper, basis=basis, own_weight=weight, prior_pd=prior)


def past_credible_pds(totals: DataFrame, *, stated: Sequence[str]) -> DataFrame:
    """`credible_pds` for several histories, each by itself. Names start with its number, as in "3:A"."""
    if totals.parent_segment.isna().all():
        return own_pds(totals)
    bare = {
        name: totals[name].str.replace(r"^\d+:", "", regex=True) for name in ("segment", "parent_segment")
    }
    found = []
    for number, rows in totals.assign(**bare).groupby(totals.segment.str.partition(":")[0]):
        pds = credible_pds(rows, order_of_grades(rows, stated=stated, in_book=stated))
        found.append(pds.assign(**{name: f"{number}:" + pds[name] for name in bare}))
    return concat(found, ignore_index=True)


def _last_labels(table: DataFrame) -> list[str]:
    """Each segment's value in the last column of its segmentation."""
    return [
        segment.removeprefix(f"{parent}{CROSS}") if CROSS in name else segment
        for name, segment, parent in zip(table.segmentation, table.segment, table.parent_segment, strict=True)
    ]


def _with_every_grade(table: DataFrame, order: GradeOrder) -> DataFrame:
    """Without a row, a grade would take its parent's PD, wherever that lies on the scale."""
    present = set(zip(table.segmentation, table.segment, strict=True))
    families = dict.fromkeys(zip(table.segmentation, table.parent_segment, strict=True))
    lacking = [
        {"segmentation": name, "segment": segment, "parent_segment": parent}
        for name, parent in families
        if name.split(CROSS)[-1] == GRADE and isinstance(parent, str)
        for grade in order.grades
        if (name, segment := grade if name == GRADE else f"{parent}{CROSS}{grade}") not in present
    ]
    if not lacking:
        return table
    return concat([table, DataFrame(lacking).assign(periods=0, obligors=0, defaults=0)], ignore_index=True)


def _in_order(pds: Floats, obligors: Floats, ranks: Floats, others: list[tuple[str, ...]]) -> Floats:
    """Pooled by borrower-years, which keeps the defaults that are expected in all."""
    scales: dict[tuple[str, ...], list[int]] = {}
    for row in np.argsort(ranks)[: np.count_nonzero(~np.isnan(ranks))]:
        scales.setdefault(others[row], []).append(row)
    result = pds.copy()
    for rows in scales.values():
        result[rows] = never_falling(pds[rows], np.maximum(obligors[rows], 1e-6))
    return result
