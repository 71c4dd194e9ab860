"""SEC EDGAR company facts as yearly statements, each dated by the filing that made it known."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from credit_pipeline.core.text import counted
from credit_pipeline.sources.reading._edgar_tags import BALANCES, FLOWS, PARTS
from credit_pipeline.sources.reading._grid import Grid, Row, batches_of
from credit_pipeline.sources.reading.delivery import Delivery

_KEYS = ("cik", "entity_name", "period_start", "period_end", "filed_date", "currency")
_FIGURES = (
    *("total_assets", "total_liabilities", "equity", "current_assets", "current_liabilities", "cash"),
    *("inventory", "receivables", "long_term_debt", "retained_earnings"),
    *("sales", "cost_of_goods_sold", "ebit", "depreciation", "interest_expense", "net_income"),
)
_ITEMS: dict[str, Sequence[str]] = {**BALANCES, **FLOWS}
_FLOW_TAGS = {tag for tags in FLOWS.values() for tag in tags}
_TAGS = {tag for tags in _ITEMS.values() for tag in tags}
_MADE_OF = PARTS | {
    "whole_equity": ("owners_equity",),
    "long_term_debt": ("debt_with_current_part", *PARTS["long_term_debt"]),
}
_NEARLY_WHOLE = ("owners_equity", "debt_with_current_part")
_ANNUAL_FORMS = ("10-K", "20-F", "40-F")
# Fiscal years of 52 and 53 weeks are both years.
_DAYS_IN_YEAR = range(350, 381)


class _Fact(NamedTuple):
    end: date
    filed: date
    accession: str
    tag: str
    currency: str
    amount: Decimal
    start: date | None


class _Statement(NamedTuple):
    start: date | None
    end: date
    filed: date
    currency: str
    figures: dict[str, Decimal]


def read_company_facts(document: Mapping[str, Any], delivery: Delivery) -> Grid:
    try:
        facts = sorted(_annual_facts(document["facts"]), key=lambda fact: fact[:4])
    except (KeyError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise delivery.damaged("EDGAR file", f"a fact is malformed: {error}") from None
    facts = _in_reporting_currency(facts)
    year_ends = _year_ends(facts)
    statements = [
        statement
        for end, year in groupby(facts, lambda fact: fact.end)
        if end in year_ends
        for statement in _statements(list(year))
    ]
    if not statements:
        raise delivery.error(
            "it has no annual report with total assets under US GAAP or IFRS",
            "Deliver the company facts of a filer of form 10-K, 20-F or 40-F",
        )
    if skipped := year_ends - {statement.end for statement in statements}:
        delivery.note(
            "years_without_assets", f"Skipped {counted(len(skipped), 'fiscal year')} with no total assets."
        )
    if derived := sum(map(_derive_liabilities, statements)):
        delivery.note(
            "liabilities_derived",
            f"Total liabilities are assets less equity in {counted(derived, 'row')} that state none.",
        )
    filer = [str(document["cik"]).lstrip("0"), str(document.get("entityName") or "")]
    rows = (Row(number, filer + _cells(statement)) for number, statement in enumerate(statements, 2))
    names = (*_KEYS, *_FIGURES)
    return Grid(names, batches_of(rows, len(names)), frozenset(range(len(_KEYS), len(names))))


def _annual_facts(taxonomies: Mapping[str, Any]) -> Iterator[_Fact]:
    """Balances and whole-year flows from annual reports. `fy` is the filing's year, so it is not used."""
    for taxonomy in ("us-gaap", "ifrs-full"):
        concepts = taxonomies.get(taxonomy, {})
        for tag in sorted(_TAGS.intersection(concepts)):
            for currency, facts in concepts[tag]["units"].items():
                for fact in facts:
                    if not fact["form"].startswith(_ANNUAL_FORMS):
                        continue
                    end = date.fromisoformat(fact["end"])
                    start = date.fromisoformat(fact["start"]) if tag in _FLOW_TAGS else None
                    if start is None or (end - start).days in _DAYS_IN_YEAR:
                        filed = date.fromisoformat(fact["filed"])
                        accession = str(fact.get("accn", ""))
                        yield _Fact(end, filed, accession, tag, currency, _amount(fact["val"]), start)


def _amount(value: str | int) -> Decimal:
    amount = Decimal(value)
    # Written out in full, 1e999999999 would fill the memory.
    if not amount.is_finite() or abs(amount.adjusted()) > 30:
        raise ValueError(f"{value} is not an amount")
    return amount


def _in_reporting_currency(facts: Sequence[_Fact]) -> list[_Fact]:
    """Foreign filers repeat the latest year in dollars, so a filing's commonest unit is its own."""
    units: defaultdict[date, Counter[str]] = defaultdict(Counter)
    for fact in facts:
        units[fact.filed][fact.currency] += 1
    own = {filed: max(used, key=lambda unit: (used[unit], unit != "USD")) for filed, used in units.items()}
    return [fact for fact in facts if fact.currency == own[fact.filed]]


def _year_ends(facts: Sequence[_Fact]) -> set[date]:
    """Annual reports also give balances at quarter ends, which no whole-year flow ends on."""
    ends = {fact.end for fact in facts if fact.start}
    sheets = [fact for fact in facts if fact.tag == "Assets"]
    latest = {fact.filed: fact.end for fact in sheets}
    a_year_before = {fact.end for fact in sheets if (latest[fact.filed] - fact.end).days in _DAYS_IN_YEAR}
    return ends | set(latest.values()) | a_year_before


def _statements(year: Sequence[_Fact]) -> Iterator[_Statement]:
    """One year as each filing left it, wherever that differs from before."""
    known: dict[str, Decimal] = {}
    last: dict[str, Decimal] = {}
    start, currency = None, ""
    for filed, group in groupby(year, lambda fact: fact.filed):
        filing = list(group)
        stated = {fact.tag: fact.amount for fact in filing}
        if filing[0].currency != currency:
            # Nothing carries forward into another currency, so only a whole balance sheet changes it.
            if "Assets" in known and "Assets" not in stated:
                continue
            known, currency = {}, filing[0].currency
        start = next((fact.start for fact in filing if fact.start), start)
        _restate(known, stated)
        figures = _figures(known)
        if "total_assets" in figures and figures != last:
            last = figures
            yield _Statement(start, filing[0].end, filed, currency, dict(figures))


def _restate(known: dict[str, Decimal], stated: Mapping[str, Decimal]) -> None:
    """Filers change tags, so a new figure displaces the item's earlier one under any tag.

    Balances are the exception where the filing has no balance sheet for that year. Its cash and equity are
    then the opening lines of other statements, which are often defined more widely.
    """
    displaced: set[str] = set()
    for item, tags in (_ITEMS if "Assets" in stated else FLOWS).items():
        if any(tag in stated and stated[tag] != known.get(tag) for tag in tags):
            displaced.update(tags)
            # A whole and its parts displace each other, unless a part is stated for the first time.
            restates = item in _NEARLY_WHOLE or any(tag in known for tag in tags)
            for whole, parts in _MADE_OF.items():
                others = parts if item == whole else (whole,) if item in parts and restates else ()
                displaced.update(tag for other in others for tag in _ITEMS[other])
    for tag in displaced:
        known.pop(tag, None)
    known.update(stated)


def _figures(known: Mapping[str, Decimal]) -> dict[str, Decimal]:
    items = {
        item: known[tag]
        for item, tags in _ITEMS.items()
        if (tag := next(filter(known.__contains__, tags), None))
    }

    def whole(kind: str) -> Decimal:
        parts = items.get(f"owners_{kind}", Decimal()) + items.get(f"minority_{kind}", Decimal())
        return items.get(f"whole_{kind}", parts)

    if "whole_equity" in items or "owners_equity" in items:
        items["equity"] = whole("equity") + whole("temporary_equity")
    if "debt_with_current_part" in items:
        noncurrent = items["debt_with_current_part"] - items.get("current_part_of_debt", Decimal())
        # Some filers give that tag to the noncurrent part alone, which a larger current part shows.
        items.setdefault("long_term_debt", noncurrent if noncurrent >= 0 else items["debt_with_current_part"])
    for figure, parts in PARTS.items():
        if stated := [items[part] for part in parts if part in items]:
            items.setdefault(figure, sum(stated, Decimal()))
    return {name: items[name] for name in _FIGURES if name in items}


def _derive_liabilities(statement: _Statement) -> bool:
    """Many balance sheets have no line for total liabilities."""
    figures = statement.figures
    if "total_liabilities" in figures or "equity" not in figures:
        return False
    figures["total_liabilities"] = figures["total_assets"] - figures["equity"]
    return True


def _cells(statement: _Statement) -> list[str]:
    dates = [str(day or "") for day in (statement.start, statement.end, statement.filed)]
    figures = [f"{statement.figures[name]:f}" if name in statement.figures else "" for name in _FIGURES]
    return [*dates, statement.currency, *figures]
