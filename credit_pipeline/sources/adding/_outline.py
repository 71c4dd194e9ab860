"""A drafted contract, and its text."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import yaml

from credit_pipeline.core.duck import literal
from credit_pipeline.sources.adding._profile import Profile
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.decisions import LIKELY, UNDECIDED, open_decisions
from credit_pipeline.sources.adding.questions import Interview, Question
from credit_pipeline.sources.adding.yaml_text import comment, flow
from credit_pipeline.sources.kinds import Kind
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.sources.terms import Terms

#: What a code stands for if its rows are of no use to us.
LEFT_OUT = "leave_out"
#: After a type of posting, what a code stands for if it takes such a posting back.
REVERSAL = "_reversal"


@dataclass(frozen=True)
class Exclusion:
    """A rule whose failing rows are counted and left out, or with the action `flag` only counted."""

    name: str
    problem: str
    column: str
    holds: str
    action: str = "exclude"


@dataclass
class Property:
    name: str
    header: str | Question | None = None
    logic: str | Question | None = None
    helper_type: str | None = None  # the logicalType of a column that is not ours
    about: str = ""
    tag: str = "helper"
    codes: dict[str, str | Question] = field(default_factory=dict)
    terms: dict[str, object] = field(default_factory=dict)


@dataclass
class Outline:
    name: str
    kind: Kind
    file_format: str
    interview: Interview
    terms: dict[str, object] = field(default_factory=dict)
    properties: dict[str, Property] = field(default_factory=dict)
    #: Our columns for which no header has been chosen, each with its question.
    open_columns: dict[str, Question] = field(default_factory=dict)
    #: Our columns' headers in later files.
    renamed: dict[str, list[str]] = field(default_factory=dict)
    #: What a header serves for, if no column of ours is matched with it.
    uses: dict[str, str] = field(default_factory=dict)
    #: The headers that a question has dealt with, or that need none.
    asked: set[str] = field(default_factory=set)
    #: Unread headers that could change a figure, each with what it looks like.
    doubtful: dict[str, str] = field(default_factory=dict)
    #: The helpers that decide on default or on a release, each with the words that it may have.
    known_words: dict[str, tuple[str, ...]] = field(default_factory=dict)
    #: The type of an item whose code stands for any property, by its loan's product.
    types_by_product: dict[str, str] = field(default_factory=dict)
    day: date | None = None  # that of the file, if the user had to give it
    exclusions: list[Exclusion] = field(default_factory=list)
    #: Name and header of the unused columns that could be segmented by.
    offers: dict[str, str] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)

    def add(self, added: Property) -> None:
        """Last, since an expression sees only the results of those above it."""
        self.properties.pop(added.name, None)
        self.properties[added.name] = added

    @property
    def headers(self) -> set[str]:
        """Those that it reads, or has a question on."""
        read = {each.header for each in self.properties.values() if isinstance(each.header, str)}
        return read.union(*self.renamed.values(), *(each.choices for each in self.open_columns.values()))

    def unread(self, sample: Sample) -> list[Profile]:
        return [profile for profile in sample.profiles if profile.header not in self.headers | self.asked]

    def settle(self) -> None:
        """Put the questions on expressions and on terms."""
        for each in self.properties.values():
            if isinstance(each.logic, Question) and (answer := self._answer(each.name, each.logic)):
                each.logic = None if answer == each.name and each.header else answer
        for name, value in self.terms.items():
            if isinstance(value, Question) and (answer := self._answer(name, value)):
                self.terms[name] = answer if answer in ".," else yaml.safe_load(answer)

    def _answer(self, topic: str, question: Question) -> str | None:
        return self.interview.answer(topic, question) if question.choices or question.read else None

    @property
    def is_open(self) -> bool:
        return bool(open_decisions(self.text))

    @property
    def text(self) -> str:
        return "\n".join(self._lines()) + "\n"

    def _lines(self) -> Iterator[str]:
        yield from _heading(self.name, self.file_format)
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
        if self.known_words or self.exclusions:
            yield "    quality:"
        for name, words in self.known_words.items():
            yield from comment(
                "A new word could change a figure, so it stops the month until it is listed.", 6
            )
            problem = (
                f"is {'a status' if name.endswith('status') else 'a word'} that the contract does not list"
            )
            yield from _rule(f"{name}_is_known", problem, name, is_among(name, words), "quarantine")
        for rule in self.exclusions:
            yield from _rule(rule.name, rule.problem, rule.column, rule.holds, rule.action)


def undecided_kind(name: str, file_format: str, question: Question) -> str:
    lines = [*_heading(name, file_format), "", "schema:", *comment(question.written, 2)]
    likely = f"  {LIKELY}{question.likely}" if question.likely else ""
    return "\n".join([*lines, f"  - name: {UNDECIDED}{likely}", ""])


def _heading(name: str, file_format: str) -> Iterator[str]:
    yield from comment(
        f"The contract of the source {name}, an Open Data Contract Standard 3 document. It says "
        "where the rows come from, what the columns mean and which rules they must meet."
    )
    yield f"# After a change, try it with: credit-pipeline source check {name}"
    yield from ("apiVersion: v3.2.0", "kind: DataContract", f"id: {flow(name)}", "version: 1.0.0")
    yield from ("status: active", "", "servers:")
    yield f"  - {{server: inbox, type: local, format: {file_format}, path: inbox/{name}}}"


def _rule(name: str, problem: str, column: str, holds: str, action: str) -> Iterator[str]:
    yield from (f"      - name: {name}", f"        description: {problem}")
    yield from ("        type: custom", "        engine: credit-pipeline")
    if action == "quarantine":
        yield "        severity: error"
    yield from ("        implementation:", f"          holds: {_plain(holds)}")
    yield from (f"          column: {column}", f"          action: {action}")


def is_among(name: str, words: tuple[str, ...]) -> str:
    return f"{name} IN ({', '.join(map(literal, words))})"


def _property_lines(each: Property, logical_type: str) -> Iterator[str]:
    yield from comment(each.about, 6)
    if isinstance(each.header, str) and not (each.logic or each.helper_type or each.codes or each.terms):
        yield f"      - {{name: {each.name}, physicalName: {flow(each.header)}, logicalType: {logical_type}}}"
        return
    yield f"      - name: {each.name}"
    if each.header is not None:
        yield from _entry("physicalName", each.header, 8)
    yield f"        logicalType: {logical_type}"
    if each.helper_type:
        yield f"        tags: [{each.tag}]"
    if each.logic:
        yield from _entry("transformLogic", each.logic, 8)
    if each.codes or each.terms:
        yield "        customProperties:"
    for name, value in each.terms.items():
        yield f"          - {{property: {name}, value: {flow(value)}}}"
    if each.codes:
        yield from ("          - property: codes", "            value:")
    for code, word in each.codes.items():
        yield from _entry(flow(code), word, 14)


def _entry(key: str, value: str | Question, indent: int) -> Iterator[str]:
    start = f"{' ' * indent}{key}: "
    if isinstance(value, Question):
        yield from comment(value.written, indent)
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
