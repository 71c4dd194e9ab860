"""Pieces of sentences that messages, notes and the report share."""

import re

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?[\d.,]+")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def on_one_line(text: str) -> str:
    """The text with a space for each line break or other character that cannot be printed."""
    return "".join(character if character.isprintable() else " " for character in text)


def as_text_cell(text: str) -> str:
    """A spreadsheet would run CSV text that looks like a formula, unless it starts with an apostrophe."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
