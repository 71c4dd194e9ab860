"""Between the tables loan_curves and curve_shapes, and the arrays that the models take."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pandas import DataFrame

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.correlation.matching import spread_factor
from credit_pipeline.models.curves.hazards import BASES, Curves, monthly_hazards
from credit_pipeline.models.curves.lifetime import Lifetimes, Schedules
from credit_pipeline.models.curves.shapes import SHAPES, TERM_YEARS, YEARS, Shapes
from credit_pipeline.models.predictive.cycle import current_pds
from credit_pipeline.portfolio.outlook import cycle_today
from credit_pipeline.warehouse.database import Database, Table

BASIS_PREFIXES = ("", "current_")  # of the columns of each of BASES
TERM_COLUMNS = tuple(f"pd_year_{year}" for year in range(2, TERM_YEARS + 1))
_AS_THEY_ARE = ("months_left", "pd", "current_pd", "grade_effect", "arrears_effect", "prepayment_rate")
_AGES = ("borrower_age", "loan_age")


def moved_by_cycle(db: Database, pds: Floats, borrowers: Table) -> Floats:
    """The current PDs of these long-run ones, in a book of such borrowers. It reads credit_cycle."""
    query = f"SELECT pd, count(*) AS borrowers FROM {borrowers} WHERE pd < 1 GROUP BY pd ORDER BY pd"
    classes = db.connection.execute(query).fetchnumpy()
    spread = spread_factor(np.asarray(classes["pd"]), np.asarray(classes["borrowers"], float))
    return np.asarray(current_pds(pds, cycle_today(db), spread=spread)[0])


def read_curves(db: Database, where: str = "true") -> tuple[Any, Curves, Schedules]:
    """The ids of the loans of loan_curves in order, as an Arrow array, and their curves and schedules.

    Give a batch of them, `curves.take(rows)`, to `monthly_hazards` for arrays by month.
    """
    rows = db.arrow(f"FROM loan_curves WHERE {where} ORDER BY loan_id")
    curves = Curves(
        read_shapes(db),
        shape=pc.index_in(rows["shape"], pa.array(SHAPES)).to_numpy().astype(np.int64),
        term_pds=np.column_stack([rows[name].to_numpy() for name in TERM_COLUMNS]),
        **{name: rows[name].to_numpy() for name in (*_AS_THEY_ARE, *_AGES)},
    )
    schedules = Schedules(
        *(rows[name].to_numpy() for name in ("discount_rate", "is_linear", "balloon_share"))
    )
    return rows["loan_id"], curves, schedules


def curve_columns(curves: Curves, schedules: Schedules, lives: Lifetimes) -> dict[str, Any]:
    """The columns of loan_curves that these hold."""
    columns = {name: getattr(curves, name) for name in (*_AS_THEY_ARE, *_AGES)}
    columns |= {"shape": pa.DictionaryArray.from_arrays(curves.shape.astype(np.int8), SHAPES)}
    for name, pds in zip(TERM_COLUMNS, curves.term_pds.T, strict=True):
        columns[name] = pa.array(pds, from_pandas=True)
    columns |= {"discount_rate": schedules.interest_rate, "is_linear": schedules.is_linear}
    return columns | {"balloon_share": schedules.balloon_share} | lifetime_columns(lives)


def lifetime_columns(lives: Lifetimes) -> dict[str, Floats]:
    names = {"pd": "pd_lifetime"}
    return {
        prefix + names.get(name, name): values[basis]
        for name, values in vars(lives).items()
        for basis, prefix in enumerate(BASIS_PREFIXES)
    }


def shape_rows(shapes: Shapes) -> DataFrame:
    """The table curve_shapes, whose years count from 1."""
    year, shape, age = np.indices(shapes.ageing.shape).reshape(3, -1)
    return DataFrame(
        {
            "shape": np.array(SHAPES)[shape],
            "age": np.where(age == age.max(), -1, age),
            "year": year + 1,
            "ageing": shapes.ageing[year, shape, age],
            "drift": shapes.drift[year, shape],
            "grade_kept": shapes.grade_kept[year, shape],
            "cycle_kept": shapes.cycle_kept[year],
            "prepayment_ageing": shapes.prepayment_ageing[year, age],
            "typical_pd": shapes.typical_pd,
        }
    )


def read_shapes(db: Database) -> Shapes:
    order = f"year, list_position({list(SHAPES)}, shape), age < 0, age"
    rows = db.connection.execute(f"FROM curve_shapes ORDER BY {order}").fetchnumpy()

    def grid(name: str) -> Floats:
        return np.asarray(rows[name], float).reshape(YEARS, len(SHAPES), -1)

    return Shapes(
        ageing=grid("ageing"),
        drift=grid("drift")[:, :, 0],
        grade_kept=grid("grade_kept")[:, :, 0],
        cycle_kept=grid("cycle_kept")[:, 0, 0],
        prepayment_ageing=grid("prepayment_ageing")[:, 0],
        typical_pd=float(rows["typical_pd"][0]),
    )


def curves_by_year(db: Database, where: str) -> DataFrame:
    """A row for each year that each of a few loans has left. The yearly rates are for whole years."""
    names = ("pd", "current_pd", "prepayment_rate", "cumulative_pd", "current_cumulative_pd")
    rows = []
    if db.table("loan_curves").count(where):
        _, curves, _ = read_curves(db, where)
        loans = db.rows(f"SELECT loan_id, life_rule, shape FROM loan_curves WHERE {where} ORDER BY loan_id")
        by_month = (monthly_hazards(curves, basis) for basis in BASES)
        cumulative = np.stack([(each.alive * each.default).cumsum(axis=1) for each in by_month])
        years = [curves.year(year) for year in range(-(-cumulative.shape[2] // 12))]
        for place, (loan, months) in enumerate(zip(loans, curves.months_left, strict=True)):
            for number, year in enumerate(years[: -(-months // 12)]):
                end = min(12 * number + 12, months)
                rates = (*year.pd[:, place], year.prepayment[place], *cumulative[:, place, end - 1])
                rows.append((*loan.values(), number + 1, end - 12 * number, *rates))
    return DataFrame(rows, columns=["loan_id", "life_rule", "shape", "year", "months", *names])
