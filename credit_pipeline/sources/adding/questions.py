"""What only the user knows. It is asked at a terminal, and otherwise left open in the contract."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from credit_pipeline.core.errors import PipelineError
from credit_pipeline.core.months import Month

Line = tuple[str, str | None]  # text, and its style


class BadAnswerError(ValueError):
    """Its message says what to type instead."""


@dataclass(frozen=True)
class Question:
    """Its answers are values as the contract or the settings would have them."""

    text: str
    likely: str | None = None
    #: Each answer, with its meaning in the user's words.
    choices: Mapping[str, str] = field(default_factory=dict)
    #: Turns what was typed, if that is none of the choices, into an answer.
    read: Callable[[str], str] | None = None
    #: How to answer in the contract, where a list of the choices would not do.
    advice: str = ""
    #: Whether the answer holds for every source with the same headers.
    is_of_layout: bool = True

    @property
    def written(self) -> str:
        """As the comment in a draft."""
        choices = [f"{value} ({label[:1].lower()}{label[1:]})" for value, label in self.choices.items()]
        advice = self.advice or (f"Write {either(choices)}." if choices else "")
        return f"{self.text} {advice}".strip()

    @property
    def proposal(self) -> str | None:
        """What the user would type for the likely answer."""
        return next((str(n) for n, each in enumerate(self.choices, 1) if each == self.likely), self.likely)

    def answer(self, typed: str) -> str:
        if (choice := self._chosen(typed)) is not None:
            return choice
        if self.read:
            return self.read(typed)
        raise BadAnswerError(f"Type a number from 1 to {len(self.choices)}.")

    def _chosen(self, typed: str) -> str | None:
        """By its number, its value or its label, or by yes or no."""
        values, wanted = list(self.choices), typed.casefold()
        if re.fullmatch(r"[0-9]{1,3}", typed) and 1 <= int(typed) <= len(values):
            return values[int(typed) - 1]
        wanted = {"y": "yes", "n": "no"}.get(wanted, wanted)
        for value, label in self.choices.items():
            if wanted in (value.casefold(), label.casefold(), re.split("[,:]", label)[0].casefold()):
                return value
        return None


@dataclass(frozen=True)
class Selection(Question):
    """Any number of the choices may be picked, and `join` makes one answer of them."""

    join: Callable[[tuple[str, ...]], str] = ", ".join
    picked: tuple[str, ...] | None = None  # the likely ones

    @property
    def proposal(self) -> str | None:
        if self.picked is None:
            return None
        return ", ".join(str(n) for n, value in enumerate(self.choices, 1) if value in self.picked) or "none"

    def answer(self, typed: str) -> str:
        if typed.casefold() == "none":
            return self.join(())
        words = typed.replace(",", " ").split() if re.fullmatch(r"[\d, ]+", typed) else typed.split(",")
        picked = [self._chosen(word.strip()) for word in words]
        if not picked or None in picked:
            raise BadAnswerError(f"Type numbers from 1 to {len(self.choices)} with commas between, or none.")
        return self.join(tuple(value for value in self.choices if value in picked))


class User(Protocol):
    """Someone at a terminal."""

    @property
    def has_left(self) -> bool: ...

    def ask(self, question: Question) -> str | None:
        """None leaves it open."""

    def tell(self, lines: Iterable[Line]) -> None: ...


@dataclass
class Interview:
    """The questions on the files of one layout. Each is put once, and never where nobody is there."""

    user: User | None = None
    answers: dict[str, str] = field(default_factory=dict)
    #: What the user is shown before the next question, if there is one.
    introduction: Callable[[], Iterable[Line]] | None = None
    asked: set[str] = field(default_factory=set)

    def answer(self, topic: str, question: Question) -> str | None:
        """An earlier answer stands only if the same things could be answered then."""
        topic = " | ".join([topic if question.is_of_layout else question.text, *question.choices])
        if topic not in (*self.answers, *self.asked) and self.user and not self.user.has_left:
            self.asked.add(topic)
            if self.introduction:
                self.user.tell(self.introduction())
                self.introduction = None
            if (given := self.user.ask(question)) is not None:
                self.answers[topic] = given
        return self.answers.get(topic)


def either(items: Iterable[str], word: str = "or") -> str:
    *first, last = items
    return f"{', '.join(first)} {word} {last}" if first else last


def read_month(typed: str) -> str:
    """A month, or null for none."""
    if typed.casefold() in ("none", "null"):
        return "null"
    try:
        return str(Month.parse(typed))
    except (PipelineError, ValueError):
        raise BadAnswerError("Type a month like 2015-01, or none.") from None


def read_number(typed: str, *, least: float, most: float, like: str) -> str:
    """With a percent sign it is a hundredth. A comma could be either mark, so it is refused."""
    found = re.fullmatch(r"([0-9]*\.?[0-9]+) ?(%?)", typed)
    if not found or not least <= (number := float(found[1]) / (100 if found[2] else 1)) <= most:
        raise BadAnswerError(f"Type a number like {like}.")
    return f"{number:.12f}".rstrip("0").rstrip(".")
