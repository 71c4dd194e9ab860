"""A section of the settings, and how it is written for the user to edit."""

import json
import textwrap
from collections.abc import Iterator

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False)


def commented_yaml(settings: Section) -> str:
    """The settings as a file for the user to edit, each under its description."""
    return "\n".join(_lines(settings, "")) + "\n"


def _lines(section: Section, indent: str) -> Iterator[str]:
    prefix = f"{indent}# "
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, Section):
            yield from ("", f"{prefix}{value.__doc__}", f"{indent}{name}:")
            yield from _lines(value, indent + "  ")
        else:
            yield from textwrap.wrap(
                field.description or "", 100, initial_indent=prefix, subsequent_indent=prefix
            )
            yield f"{indent}{name}: {as_written(value)}"


def as_written(value: object) -> str:
    """A setting's value on one line, as the file can hold it."""
    return json.dumps(value, ensure_ascii=False, default=lambda part: part.model_dump(exclude_defaults=True))
