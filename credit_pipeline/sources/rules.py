"""A contract's rules. Those on rows compile to SQL; those on the table are bounds on a measure."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import duckdb

from credit_pipeline.core.documents import validate
from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.settings.section import Section
from credit_pipeline.settings.values import Fraction
from credit_pipeline.sources.fields import SQL_TYPES, Field
from credit_pipeline.sources.kinds import Kind

Action = Literal["quarantine", "exclude", "unknown", "flag"]
Stage = Literal["cell", "row", "repeat"]

CONSEQUENCE = {
    "quarantine": "in quarantine",
    "exclude": "left out",
    "unknown": "kept with the value unknown",
    "flag": "kept as delivered",
}
_BOUNDS = {
    "minimum": (">=", "is below"),
    "exclusiveMinimum": (">", "is not above"),
    "maximum": ("<=", "is above"),
    "exclusiveMaximum": ("<", "is not below"),
}
_LENGTHS = {"minLength": (">=", "is shorter than"), "maxLength": ("<=", "is longer than")}


@dataclass(frozen=True)
class Rule:
    name: str
    column: str | None
    holds: str  # SQL; a row for which it is NULL passes
    problem: str  # completes the sentence: "<value>" ...
    action: Action
    stage: Stage = "cell"
    blocking: bool = False
    max_share: float = 0

    @property
    def needs_a_value(self) -> bool:
        """Whether it has nothing to test where its column is empty."""
        return self.stage == "cell" or not re.search(r"NULL|coalesce", self.holds, re.IGNORECASE)


@dataclass(frozen=True)
class TableRule:
    name: str
    description: str
    aggregate: str  # SQL over the kept rows
    blocking: bool
    least: float | None
    most: float | None
    strict: bool


class _RowRule(Section):
    holds: str
    column: str | None = None
    action: Action | None = None
    max_share: Fraction = 0
    shape: str | None = None


def unreadable(name: str) -> str:
    """The column that says whether a field's cell was filled and yet gave no value."""
    return identifier(f"{name} unreadable")


def expression(sql: str, place: str) -> str:
    """A user's SQL as one bracketed expression, so that it cannot reach into the statement around it."""
    try:
        return f"({duckdb.SQLExpression(sql)})"
    except duckdb.Error as error:
        raise DataError(f"{place}: {sql!r} is not one SQL expression. {str(error).splitlines()[0]}") from None


def compile_rules(
    kind: Kind, fields: dict[str, Field], schema: dict[str, Any], label: str
) -> tuple[tuple[Rule, ...], tuple[TableRule, ...]]:
    rules = [Rule("row_is_whole", None, "_problem IS NULL", "does not fit the header", "quarantine")]
    written: list[tuple[dict[str, Any], str | None]] = [(q, None) for q in schema.get("quality") or ()]
    for spec in schema["properties"]:
        field = fields[spec["name"]]
        standard = {} if field.is_own else kind.columns[field.name].spec
        rules += _cell_rules(field, (standard, spec), label)
        written += [(quality, field.name) for quality in spec.get("quality") or ()]

    # A source's rule takes the place of a standard one of the same name.
    own_names = {quality.get("name") for quality, _ in written}
    for quality in table_contracts()[kind.table].spec.get("quality", ()):
        standard_rule = _RowRule(**quality["implementation"])
        applies = standard_rule.shape in (None, kind.shape) and standard_rule.column in (None, *fields)
        if applies and quality["name"] not in own_names:
            rule = _row_rule(quality, None, fields, label)
            if any(other.name == rule.name for other in rules):  # the contract's own limits on that column
                rule = replace(rule, name=f"{rule.name}_as_standard")
            rules.append(rule)

    table_rules = []
    for quality, column in written:
        if quality.get("type") == "custom" and quality.get("engine") == "credit-pipeline":
            rules.append(_row_rule(quality, column, fields, label))
        elif quality.get("type") not in ("text", "custom"):  # those are for people and for other engines
            table_rules.append(_table_rule(quality, column, label))

    rules.append(_repeat_rule(kind, fields))
    names = Counter([rule.name for rule in rules] + [rule.name for rule in table_rules])
    if twice := [name for name, count in names.items() if count > 1]:
        raise DataError(f'{label}: two rules are named "{twice[0]}". Rename one.')
    return tuple(rules), tuple(table_rules)


def _cell_rules(field: Field, specs: tuple[dict[str, Any], ...], label: str) -> Iterator[Rule]:
    value = identifier(field.name)
    template = Rule("", field.name, "", "", "quarantine" if field.required else "unknown")
    if field.required:
        holds = f"{value} IS NOT NULL OR {unreadable(field.name)}"
        yield replace(template, name=f"{field.name}_is_given", holds=holds, problem="is missing")
    if field.type != "text" or field.expression:
        holds = f"NOT {unreadable(field.name)}"
        yield replace(template, name=f"{field.name}_is_readable", holds=holds, problem="cannot be read")
    limits = [limit for spec in specs for limit in _limits(field, spec, label)]
    if limits:
        holds = " AND ".join(test for test, _ in limits)
        problem = " or ".join(problem for _, problem in limits)
        yield replace(template, name=f"{field.name}_is_allowed", holds=holds, problem=problem)
    if specs[-1].get("unique"):
        holds = f"{value} IS NULL OR count(*) OVER (PARTITION BY {value}) = 1"
        yield replace(template, name=f"{field.name}_is_unique", holds=holds, problem="is repeated")


def _limits(field: Field, spec: dict[str, Any], label: str) -> Iterator[tuple[str, str]]:
    value = identifier(field.name)
    for option, bound in (spec.get("logicalTypeOptions") or {}).items():
        if option in _BOUNDS:
            operator, problem = _BOUNDS[option]
            yield (
                f"{value} {operator} CAST({literal(str(bound))} AS {SQL_TYPES[field.type]})",
                f"{problem} {bound}",
            )
        elif option in _LENGTHS:
            operator, problem = _LENGTHS[option]
            yield f"length({value}) {operator} CAST({literal(str(bound))} AS BIGINT)", f"{problem} {bound}"
        elif option == "pattern":
            yield f"regexp_matches({value}, {literal(str(bound))})", f"does not match {bound}"
        else:
            known = ", ".join([*_BOUNDS, *_LENGTHS, "pattern"])
            raise DataError(f'{label}: "{option}" on {field.name} cannot be checked. Use one of {known}.')
    if allowed := [str(entry.get("value")) for entry in spec.get("enum") or ()]:
        yield f"{value} IN ({', '.join(map(literal, allowed))})", f"is not one of {', '.join(allowed)}"


def _repeat_rule(kind: Kind, fields: dict[str, Field]) -> Rule:
    if kind.id_column in (None, *fields):
        column = next(name for name in kind.key if name in fields)
        others = [name for name in fields if name != column and {name, f"last_day({name})"} & {*kind.key}]
        problem = "is in another row too" + (f", with the same {' and '.join(others)}" if others else "")
        return Rule("key_is_unique", column, "", problem, "quarantine", "repeat")
    problem = "repeats another row exactly; with no id to tell them apart, both are kept"
    return Rule("rows_are_distinct", None, "", problem, "flag", "repeat")


def _row_rule(quality: dict[str, Any], column: str | None, fields: dict[str, Field], label: str) -> Rule:
    name = _rule_name(quality.get("name"), label)
    place = f"{label}, rule {name}"
    written = validate(_RowRule, quality.get("implementation"), place)
    column = written.column or column
    if column is not None and column not in fields:
        raise DataError(f'{place}: "{column}" is not one of the properties. Name one of {", ".join(fields)}.')
    optional = column is not None and not fields[column].required
    if written.action == "unknown" and not optional:
        raise DataError(
            f"{place}: only an optional column can be made unknown. Name one, or change the action."
        )
    return Rule(
        name=name,
        column=column,
        holds=expression(written.holds, place),
        problem=quality.get("description") or f"fails {written.holds}",
        action=written.action or ("unknown" if optional else "quarantine"),
        stage="row",
        blocking=_blocks(quality, label),
        max_share=written.max_share,
    )


def _table_rule(quality: dict[str, Any], column: str | None, label: str) -> TableRule:
    metric = quality.get("metric")
    if metric == "rowCount":
        name, aggregate = "row_count", "count(*)"
    elif metric in ("nullValues", "missingValues") and column:
        name, aggregate = f"{column}_empty", f"count(*) - count({identifier(column)})"
    elif metric == "duplicateValues" and column:
        name = f"{column}_duplicates"
        aggregate = f"count({identifier(column)}) - count(DISTINCT {identifier(column)})"
    else:
        raise DataError(
            f"{label}: a quality entry must have the metric rowCount; or nullValues, missingValues or "
            'duplicateValues on a property; or "type: custom" and "engine: credit-pipeline".'
        )
    if quality.get("unit") == "percent":
        aggregate = f"100 * ({aggregate}) / nullif(count(*), 0)"
    name = _rule_name(quality.get("name") or name, label)
    operators = [key for key in quality if key.startswith("must")]
    bound = quality[operators[0]] if len(operators) == 1 else None
    least, most = {
        "mustBe": (bound, bound),
        "mustBeBetween": bound,
        "mustBeGreaterThan": (bound, None),
        "mustBeGreaterOrEqualTo": (bound, None),
        "mustBeLessThan": (None, bound),
        "mustBeLessOrEqualTo": (None, bound),
    }.get(operators[0] if operators else "") or (None, None)
    if not isinstance(most if least is None else least, int | float) or quality.get("arguments"):
        raise DataError(
            f"{label}, rule {name}: give it one numeric bound, such as mustBeLessThan, and no arguments."
        )
    description = quality.get("description") or f"{metric} {operators[0]} {bound}."
    return TableRule(
        name, description, aggregate, _blocks(quality, label), least, most, operators[0].endswith("Than")
    )


def _rule_name(name: object, label: str) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        raise DataError(f"{label}: a rule is named {name!r}. Name it with letters, digits and underscores.")
    return name


def _blocks(quality: dict[str, Any], label: str) -> bool:
    severity = quality.get("severity", "warning")
    if severity not in ("info", "warning", "error"):
        raise DataError(
            f'{label}: a rule\'s severity is "{severity}". Write warning, or error to block the month.'
        )
    return severity == "error"
