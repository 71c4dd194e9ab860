"""What a draft leaves to the user. Until each is decided, the contract is refused and nothing runs."""

from dataclasses import dataclass
from itertools import takewhile

import yaml

from credit_pipeline.core.errors import DataError

#: Stands, without quotes, where a value is still to be written.
UNDECIDED = "DECIDE"
#: Follows it on the line, before a suggestion.
LIKELY = "# likely: "


@dataclass(frozen=True)
class Decision:
    line: int
    question: str

    def __str__(self) -> str:
        return f"line {self.line}: {self.question}"


def open_decisions(text: str) -> list[Decision]:
    """Each undecided value, with the comment above it, which asks the question."""
    if UNDECIDED not in text:
        return []
    try:
        tokens = [token for token in yaml.scan(text, yaml.SafeLoader) if isinstance(token, yaml.ScalarToken)]
    except yaml.YAMLError:
        return []  # whoever parses the contract reports that, with its line
    lines = [line.strip() for line in text.splitlines()]
    decisions = []
    for number in sorted({t.start_mark.line for t in tokens if t.plain and t.value == UNDECIDED}):
        above = list(takewhile(lambda line: line.startswith("#"), reversed(lines[:number])))
        question = " ".join(line.lstrip("# ") for line in reversed(above))
        if likely := lines[number].partition(LIKELY)[2]:
            question += f" Likely: {likely}"
        decisions.append(Decision(number + 1, question.strip() or lines[number]))
    return decisions


def refuse_undecided(text: str, label: str) -> None:
    if decisions := open_decisions(text):
        listed = "".join(f"\n  {decision}" for decision in decisions)
        raise DataError(f"{label} is still a draft. Replace each {UNDECIDED} in it with your answer:{listed}")
