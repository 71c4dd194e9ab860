"""The ready contracts for public layouts, and knowing a file for one of them by what it holds."""

import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from credit_pipeline.core.duck import connect, identifier, literal, read_parquet
from credit_pipeline.core.errors import UsageError
from credit_pipeline.sources.adding._proposal import Proposal
from credit_pipeline.sources.adding.decisions import UNDECIDED
from credit_pipeline.sources.adding.request import Request
from credit_pipeline.sources.adding.yaml_text import with_property
from credit_pipeline.sources.contracts import SourceContract, parse_contract
from credit_pipeline.sources.reading.cells import Cells, normal_name
from credit_pipeline.sources.terms import FILE_NAME

# Anyone's file may have these layouts' headers, so each is also known by one of its rows, as patterns.
_TELLING_ROWS = {
    "sp_default_counts": {"period": "1981", "segment": "A", "obligors": "484"},
    "us_cpi": {"month": "1980-01.*", "cpi": "77[.,]80*"},
}

# The Polish data comes as five files with the same headers, whose class looks from one to five years ahead.
_POLISH_FIVE_YEAR_ROW = {"Attr1": "0[.,]20055", "Attr2": "0[.,]37951"}
_POLISH_OUTCOME = (
    "      - {name: defaulted_within_5y, physicalName: class, logicalType: boolean, required: true}"
)
_POLISH_QUESTION = f"""\
      - name: defaulted_within_5y
        logicalType: boolean
        required: true
        # This may be one of the set's files with a shorter horizon. Write class if that column means
        # bankruptcy within five years. Otherwise remove this property.
        physicalName: {UNDECIDED}"""


@dataclass(frozen=True)
class Layout:
    contract: SourceContract

    def fits(self, cells: Cells) -> bool:
        row = _TELLING_ROWS.get(self.contract.name)
        return self.contract.headers <= set(map(normal_name, cells.headers)) and (
            not row or _has_row(cells, row)
        )

    def propose(self, name: str, cells: Cells, request: Request) -> Proposal:
        own, properties = self.contract.name, dict(request.properties)
        text = self.contract.text.replace(f"\nid: {own}\n", f"\nid: {name}\n")
        server = f"format: {cells.format}, path: inbox/{name}"
        text = re.sub(rf"format: \w+, path: inbox/{own}\b", server, text)
        if own == "polish_firms" and not _has_row(cells, _POLISH_FIVE_YEAR_ROW):
            text = text.replace(_POLISH_OUTCOME, _POLISH_QUESTION)
        if request.as_of:
            if "as_of_date" in self.contract.fields:
                header = self.contract.fields["as_of_date"].header
                raise UsageError(f'{request.label} has its date in the column "{header}". Leave out --as-of.')
            properties["as_of_from"] = FILE_NAME
        for key, value in properties.items():
            text = with_property(text, key, value, self.contract.label)
        return Proposal(
            text,
            f"the layout {own}. {self.contract.purpose}",
            unused=tuple(
                header for header in cells.headers if normal_name(header) not in self.contract.headers
            ),
        )


@cache
def layouts() -> tuple[Layout, ...]:
    folder = files("credit_pipeline_contracts") / "layouts"
    return tuple(
        Layout(parse_contract(file.read_text(encoding="utf-8"), file.name))
        for file in sorted(folder.iterdir(), key=lambda file: file.name)
    )


def recognise(cells: Cells, kind: str | None) -> Layout | None:
    candidates = (layout for layout in layouts() if kind in (None, layout.contract.kind.name))
    return next((layout for layout in candidates if layout.fits(cells)), None)


def _has_row(cells: Cells, patterns: dict[str, str]) -> bool:
    tests = (
        f"regexp_full_match(trim({identifier(cells.find(header) or header)}), {literal(pattern)})"
        for header, pattern in patterns.items()
    )
    with connect() as connection:
        query = f"FROM {read_parquet([cells.path])} WHERE {' AND '.join(tests)} LIMIT 1"
        return bool(connection.execute(query).fetchall())
