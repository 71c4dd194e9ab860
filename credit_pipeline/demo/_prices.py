"""The listed borrowers' daily prices as a delivered file, with the splits, issues and gaps of a real one."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from credit_pipeline.demo._listed import ListedFirm
from credit_pipeline.demo._tape import write_unquoted
from credit_pipeline.demo.parameters import LAST_MONTH, stream

_MISSING_SHARE = 0.02  # of the days
_ISSUE = 0.1  # the cash raised, as a share of the assets


@dataclass(frozen=True)
class Event:
    name: str
    days_before_end: int  # weekdays, like the two below
    split: float = 1  # new shares for an old one
    days_late: int = 0  # until the count of shares shows the split
    days_halted: int = 0


# Each befalls one firm of the final book.
_EVENTS = (
    Event("split", 150, split=2),
    Event("split, with the shares updated late", 110, split=2, days_late=20),
    Event("share issue", 90),
    Event("trading halt", 70, days_halted=15),
    Event("split", 200, split=3),
    Event("reverse split", 60, split=0.2),
    Event("share issue", 180),
)


@dataclass(frozen=True)
class Listing:
    firm: ListedFirm  # with the cash of any issue among its assets
    event: Event | None
    quotes: pa.Table


def draw_listings(firms: list[ListedFirm], *, seed: int) -> list[Listing]:
    rng = stream(seed, "quotes")
    in_book = [firm.borrower_id for firm in firms if firm.days[-1] == np.datetime64(LAST_MONTH.end)]
    events = dict(zip(in_book, _EVENTS, strict=False))
    return [_listing(firm, events.get(firm.borrower_id), rng) for firm in firms]


def _listing(firm: ListedFirm, event: Event | None, rng: np.random.Generator) -> Listing:
    equity, count = firm.equity(), len(firm.days)
    shares = np.full(count, np.round(equity[0] / rng.uniform(20, 80), -2))
    is_quoted = rng.random(count) > _MISSING_SHARE
    is_quoted[-1] = True
    day = count - event.days_before_end if event else count
    if event and event.name == "share issue":
        # The new shares are sold at the day's price, which so stays as it would have been.
        firm = replace(firm, assets=firm.assets * np.where(np.arange(count) < day, 1, 1 + _ISSUE))
        before, equity = equity[day], firm.equity()
        shares[day:] = np.round(shares[day] * equity[day] / before)
    stated = shares.copy()
    if event:
        shares[day:] *= event.split
        stated[day + event.days_late :] *= event.split
        is_quoted[day : day + event.days_halted] = False
    quotes = {
        "Customer ID": pa.repeat(firm.borrower_id, count),
        "Date": firm.days,
        "Close": np.round(equity / shares, 3),
        "Shares outstanding": stated.round().astype(np.int64),
    }
    return Listing(firm, event, pa.table(quotes).filter(is_quoted))


def write_prices(listings: list[Listing], inbox: Path, contracts: Path) -> None:
    (inbox / "prices").mkdir()
    quotes = pa.concat_tables(listing.quotes for listing in listings)
    write_unquoted(quotes, inbox / "prices" / f"prices_{LAST_MONTH.end}.csv")
    (contracts / "prices.yaml").write_text(_CONTRACT, encoding="utf-8", newline="\n")


_CONTRACT = """\
apiVersion: v3.2.0
kind: DataContract
id: prices
version: 1.0.0
status: active
description:
  purpose: The daily share prices of the synthetic lender's listed borrowers.

servers:
  - {server: inbox, type: local, format: csv, path: inbox/prices}

customProperties:
  - {property: delivery, value: full}
  - {property: as_of_from, value: file_name}

schema:
  - name: prices
    properties:
      # The id by which the loan tape and the statements know the firm.
      - {name: borrower_id, physicalName: Customer ID, logicalType: string}
      - {name: date, physicalName: Date, logicalType: date}
      # As traded on the day, and not adjusted for later splits. A market_value may stand in for these two.
      - {name: price, physicalName: Close, logicalType: number}
      - {name: shares, physicalName: Shares outstanding, logicalType: number}
"""
