"""A drafted contract, and its text."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import yaml

from credit_pipeline.core.duck import literal
from credit_pipeline.sources.adding.decisions import LIKELY, UNDECIDED
from credit_pipeline.sources.adding.yaml_text import comment, flow
from credit_pipeline.sources.kinds import Kind
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.sources.terms import Terms


@dataclass(frozen=True)
class Question:
    """Stands for a value that only the user knows."""

    text: str
    likely: str | None = None


@dataclass
class Property:
    name: str
    header: str | Question | None = None
    logic: str | Question | None = None
    helper_type: str | None = None
    about: str = ""


@dataclass
class Outline:
    name: str
    kind: Kind
    file_format: str
    terms: dict[str, object] = field(default_factory=dict)
    properties: dict[str, Property] = field(default_factory=dict)
    statuses: tuple[str, ...] = ()
    #: Name and header of the unused columns that could be segmented by.
    offers: dict[str, str] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)

    def add(self, added: Property) -> None:
        """Last, since an expression sees only the results of those above it."""
        self.properties.pop(added.name, None)
        self.properties[added.name] = added

    @property
    def text(self) -> str:
        return "\n".join(self._lines()) + "\n"

    def _lines(self) -> Iterator[str]:
        yield from comment(
            f"The contract of the source {self.name}, an Open Data Contract Standard 3 document. It says "
            "where the rows come from, what the columns mean and which rules they must meet."
        )
        yield f"# After a change, try it with: credit-pipeline source check {self.name}"
        yield from ("apiVersion: v3.2.0", "kind: DataContract", f"id: {flow(self.name)}", "version: 1.0.0")
        yield from ("status: active", "", "servers:")
        yield f"  - {{server: inbox, type: local, format: {self.file_format}, path: inbox/{self.name}}}"
        yield from ("", "customProperties:")
        described = Terms.model_fields | ReadOptions.model_fields
        for name, value in self.terms.items():
            if isinstance(value, Question):
                yield f"  - property: {name}"
                yield from _entry("value", value, 4)
                continue
            yield from comment(described[name].description or "", 2)
            if isinstance(value, list) and value:
                yield from (f"  - property: {name}", "    value:", *(f"      - {flow(v)}" for v in value))
            else:
                yield f"  - {{property: {name}, value: {flow(value)}}}"
        yield from ("", "schema:", f"  - name: {self.kind.name}")
        yield from comment(
            "`name` is the pipeline's name for a column, and `physicalName` its header in the file. "
            "`transformLogic` is a DuckDB expression over the names.",
            4,
        )
        yield "    properties:"
        for each in self.properties.values():
            logical_type = each.helper_type or self.kind.columns[each.name].spec["logicalType"]
            yield from _property_lines(each, logical_type)
        if self.offers:
            yield ""
            yield from comment("To segment by one of these, uncomment it and list it in the settings.", 6)
        for name, header in self.offers.items():
            offer = {"name": name, "physicalName": header, "logicalType": "string", "tags": ["segment"]}
            yield f"      # - {flow(offer)}"
        if self.statuses:
            yield from self._status_rule()

    def _status_rule(self) -> Iterator[str]:
        yield "    quality:"
        yield from comment("A new word could mean default, so it stops the month until it is listed here.", 6)
        yield "      - name: status_is_known"
        yield "        description: is a status that the contract does not list"
        yield from ("        type: custom", "        engine: credit-pipeline", "        severity: error")
        yield "        implementation:"
        yield f"          holds: {_plain(is_among('status', self.statuses))}"
        yield from ("          column: status", "          action: quarantine")


def is_among(name: str, words: tuple[str, ...]) -> str:
    return f"{name} IN ({', '.join(map(literal, words))})"


def _property_lines(each: Property, logical_type: str) -> Iterator[str]:
    yield from comment(each.about, 6)
    if isinstance(each.header, str) and not (each.logic or each.helper_type):
        yield f"      - {{name: {each.name}, physicalName: {flow(each.header)}, logicalType: {logical_type}}}"
        return
    yield f"      - name: {each.name}"
    if each.header is not None:
        yield from _entry("physicalName", each.header, 8)
    yield f"        logicalType: {logical_type}"
    if each.helper_type:
        yield "        tags: [helper]"
    if each.logic:
        yield from _entry("transformLogic", each.logic, 8)


def _entry(key: str, value: str | Question, indent: int) -> Iterator[str]:
    start = f"{' ' * indent}{key}: "
    if isinstance(value, Question):
        yield from comment(value.text, indent)
        yield start + UNDECIDED + ("" if value.likely is None else f"  {LIKELY}{_plain(value.likely, key)}")
    else:
        yield start + (flow(value) if key == "physicalName" else _plain(value))


def _plain(text: str, key: str = "") -> str:
    """Text without quotes wherever YAML reads it back the same, since SQL in quotes is hard to edit."""
    try:
        is_plain = text.isprintable() and text != UNDECIDED and yaml.safe_load(f"a: {text}") == {"a": text}
    except (yaml.YAMLError, ValueError, RecursionError):
        is_plain = False
    # A suggested term, such as null or 90, is YAML already.
    return text if is_plain or key == "value" else flow(text)
