"""Writing and editing a contract as text, which keeps its comments."""

import re
import sys
import textwrap
from typing import cast

import yaml

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.text import on_one_line
from credit_pipeline.settings.section import as_written

WIDTH = 110


def flow(value: object) -> str:
    """A value as one line of YAML. Text is quoted unless it is a bare word that starts in lower case."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(flow, value)) + "]"
    is_bare = not isinstance(value, str) or re.fullmatch(r"[a-z][A-Za-z0-9_]*", value)
    style = None if is_bare else '"'
    dumped = yaml.safe_dump(value, default_style=style, allow_unicode=True, width=sys.maxsize)
    return dumped.removesuffix("...\n").strip()


def comment(text: str, indent: int = 0) -> list[str]:
    """Comment lines, out of which no character of `text` can break."""
    prefix = " " * indent + "# "
    return textwrap.wrap(
        on_one_line(text), WIDTH, initial_indent=prefix, subsequent_indent=prefix, break_on_hyphens=False
    )


def with_property(text: str, name: str, value: object, label: str) -> str:
    """The contract with this custom property set, and the rest as it was written."""
    entries = _child(yaml.compose(text, yaml.SafeLoader), "customProperties")
    line = f"{{property: {name}, value: {flow(value)}}}"
    if not isinstance(entries, yaml.SequenceNode) or not entries.value:
        raise DataError(f"{label} has no list of customProperties. Add one that holds {line}.")
    for entry in entries.value:
        if (key := _child(entry, "property")) and key.value == name:
            return text[: entry.start_mark.index] + line + text[_end(entry) :]
    end = _end(entries.value[-1])
    if entries.flow_style:
        return f"{text[:end]}, {line}{text[end:]}"
    end += len(text[end:].partition("\n")[0])
    return f"{text[:end]}\n{' ' * entries.start_mark.column}- {line}{text[end:]}"


def with_server(text: str, server: dict[str, object], table: str | None) -> str:
    """A contract that was drafted for files, made to read a table in a database, or a query."""
    document = yaml.compose(text, yaml.SafeLoader)
    servers, schema = _child(document, "servers"), _child(document, "schema")
    kind = schema and _child(schema.value[0], "name")
    assert servers and kind
    if table:
        end = _end(kind) + len(text[_end(kind) :].partition("\n")[0])
        text = f"{text[:end]}\n    physicalName: {flow(table)}{text[end:]}"
    return text[: servers.value[0].start_mark.index] + flow(server) + text[_end(servers.value[0]) :]


def with_column(text: str, written: dict[str, object]) -> str | None:
    """The contract with one more property. None if its list of them is not written line by line."""
    schema = _child(yaml.compose(text, yaml.SafeLoader), "schema")
    properties = _child(schema.value[0], "properties") if isinstance(schema, yaml.SequenceNode) else None
    if not isinstance(properties, yaml.SequenceNode) or properties.flow_style:
        return None
    end = _end(properties.value[-1])
    end += len(text[end:].partition("\n")[0])
    line = f"- {flow(written)}"
    rest = re.sub(rf"\n *# {re.escape(line)}", "", text[end:])  # where it was on offer
    return f"{text[:end]}\n{' ' * properties.start_mark.column}{line}{rest}"


def with_code(text: str, name: str, code: str, word: str) -> str | None:
    """The contract with one more code for this property. None if it is written in a way that has no room."""
    schema = _child(yaml.compose(text, yaml.SafeLoader), "schema")
    written = _entry(schema and _child(schema.value[0], "properties"), "name", name)
    terms = _child(written, "customProperties")
    known = _child(_entry(terms, "property", "codes"), "value")
    codes = {code: word}
    if isinstance(known, yaml.MappingNode):
        node, added = known, flow(codes)[1:-1]
    elif isinstance(written, yaml.MappingNode) and terms is None:
        node, added = written, f"customProperties: {flow([{'property': 'codes', 'value': codes}])}"
    else:
        return None
    if node.flow_style:
        end = node.end_mark.index - 1
        return f"{text[:end].rstrip(', ')}{', ' if node.value else ''}{added}{text[end:]}"
    end = _end(node) + len(text[_end(node) :].partition("\n")[0])
    return f"{text[:end]}\n{' ' * node.start_mark.column}{added}{text[end:]}"


def _entry(entries: yaml.Node | None, key: str, value: str) -> yaml.Node | None:
    listed = entries.value if isinstance(entries, yaml.SequenceNode) else ()
    return next((each for each in listed if (found := _child(each, key)) and found.value == value), None)


def with_setting(text: str, name: str, value: object) -> str:
    """The settings with this one, such as pd.order, changed or added, and the rest as it was written."""
    node, path = yaml.compose(text, yaml.SafeLoader), name.split(".")
    while path and (child := _child(node, path[0])) is not None:
        node, path = child, path[1:]
    assert node
    for key in reversed(path):
        value = {key: value}
    start, end = node.start_mark, _end(node)
    if not path or not isinstance(node, yaml.MappingNode):
        # A block's dashes may stand under their key, where no other value may.
        is_block = isinstance(node, yaml.CollectionNode) and not node.flow_style
        gap = "  " if is_block else " " if start.index == end else ""
        return text[: start.index] + gap + as_written(value) + text[end:]
    entry = f"{path[0]}: {as_written(cast(dict[str, object], value)[path[0]])}"
    if node.flow_style:
        return f"{text[: start.index + 1]}{entry}{', ' if node.value else ''}{text[start.index + 1 :]}"
    end += len(text[end:].partition("\n")[0])
    return f"{text[:end]}\n{' ' * start.column}{entry}{text[end:]}"


def _child(node: yaml.Node | None, name: str) -> yaml.Node | None:
    pairs = node.value if isinstance(node, yaml.MappingNode) else ()
    return next((value for key, value in pairs if key.value == name), None)


def _end(node: yaml.Node) -> int:
    """Where a node's own text stops. A block's end mark lies beyond the comments that follow it."""
    if isinstance(node, yaml.CollectionNode) and not node.flow_style:
        last = node.value[-1]
        return _end(last[1] if isinstance(last, tuple) else last)
    is_block_text = isinstance(node, yaml.ScalarNode) and node.style in ("|", ">")
    return node.end_mark.index - (is_block_text and node.end_mark.column == 0)
