"""Questions at a terminal."""

import signal
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FrameType

from credit_pipeline.cli._console import console, printable, say
from credit_pipeline.sources.adding.questions import BadAnswerError, Line, Question

_SKIP = "skip"
_WIDTH = 100
_HOW = f"Enter takes the answer in brackets. Type {_SKIP} to leave a question for later, or Ctrl-C to stop."


class Terminal:
    def __init__(self) -> None:
        self.has_left = False
        self.skipped = 0
        self._asked = 0
        self._is_waiting = False

    def tell(self, lines: Iterable[Line]) -> None:
        for text, style in lines:
            say(text, style)

    def ask(self, question: Question) -> str | None:
        self._asked += 1
        if self._asked == 1:
            say(f"\n{_HOW}", "dim")
        width = min(console().width, _WIDTH)
        say("\n" + _wrapped(question.text, f"Question {self._asked}. ", width), "bold")
        for number, label in enumerate(question.choices.values(), 1):
            say(_wrapped(label, f"{number:>4}  ", width))
        proposal = question.proposal
        while (typed := self._typed(f"Answer [{proposal}]: " if proposal else "Answer: ")) is not None:
            if typed.casefold() == _SKIP:
                self.skipped += 1
                return None
            try:
                if not (typed or proposal):
                    raise BadAnswerError(f"There is no likely answer here. Type one, or {_SKIP}.")
                return question.answer(typed or proposal or "")
            except BadAnswerError as error:
                say(str(error), "yellow")
        return None

    def _typed(self, prompt: str) -> str | None:
        try:
            self._is_waiting = True
            return input(printable(prompt)).encode(errors="replace").decode().strip()
        except UnicodeDecodeError:
            return "?"
        except (KeyboardInterrupt, EOFError):
            self.has_left = True
            say()
            return None
        finally:
            self._is_waiting = False

    def interrupt(self, number: int, frame: FrameType | None) -> None:
        """Between questions, Ctrl-C lets the answers be written first. A second one does not wait."""
        if self._is_waiting or self.has_left or not self._asked:
            raise KeyboardInterrupt
        self.has_left = True


@contextmanager
def terminal() -> Iterator[Terminal | None]:
    """None where nobody is there to answer."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        yield None
        return
    user = Terminal()
    before = signal.signal(signal.SIGINT, user.interrupt)
    try:
        yield user
    finally:
        signal.signal(signal.SIGINT, before)


def _wrapped(text: str, start: str, width: int) -> str:
    indent = " " * len(start) if start.startswith(" ") else ""
    return textwrap.fill(
        text,
        width,
        initial_indent=start,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )
