"""Assets built side by side on threads, each as soon as its inputs are."""

import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from contextvars import copy_context
from typing import NamedTuple

from credit_pipeline.warehouse.manifest import Manifest


class Built(NamedTuple):
    manifest: Manifest
    computed: bool  # or else reused
    seconds: float


#: How the building of an asset ended.
Ended = Built | BaseException


class Ahead:
    def __init__(
        self,
        inputs: Mapping[str, tuple[str, ...]],
        build: Callable[[str], Built],
        *,
        at_once: int,
        when_asked: Collection[str] = (),
        idle: Callable[[], None] = lambda: None,
    ) -> None:
        """
        Args:
            inputs: The assets to build, each after those that it reads.
            when_asked: Assets that wait to be asked for, and are then built on the asker's thread.
            idle: Called whenever nothing is left that can be started.
        """
        self._inputs = {asset: [each for each in read if each in inputs] for asset, read in inputs.items()}
        self._build, self._at_once, self._when_asked, self._idle = build, at_once, when_asked, idle
        self._waiting = _longest_chain_first(self._inputs)
        self._running: set[str] = set()
        self._ended: dict[str, Ended] = {}
        self._changed = threading.Condition()
        self._context = copy_context()

    def result(self, asset: str) -> Built:
        """To ask again for one that failed is to try it again."""
        with self._changed:
            if is_waiting := asset in self._waiting:
                self._take(asset)
            self._start_more()
            self._changed.wait_for(lambda: is_waiting or asset not in self._running)
            ended = self._ended.get(asset)
        ended = ended or self._run(asset)
        if isinstance(ended, BaseException):
            with self._changed:
                del self._ended[asset]
            raise ended
        return ended

    def as_they_end(self) -> Iterator[tuple[str, Ended]]:
        """Every asset but those that come after one that failed or is blocked."""
        told = 0
        while True:
            with self._changed:
                self._start_more()
                while len(self._ended) == told and not self._ready(self._when_asked) and self._running:
                    self._changed.wait(1)  # on Windows, Ctrl-C cannot end an endless wait
                fresh, own = list(self._ended.items())[told:], self._ready(self._when_asked)[:1]
                if not fresh and not own:
                    return
            told += len(fresh)
            yield from fresh
            for asset in own:
                with self._changed:
                    self._take(asset)
                self._run(asset)

    def stop(self, seconds: float | None = None) -> None:
        """Start no more, and wait so long for those under way."""
        with self._changed:
            self._waiting.clear()
            self._changed.wait_for(lambda: not self._running, seconds)

    def _ready(self, among: Collection[str]) -> list[str]:
        def is_sound(asset: str) -> bool:
            return isinstance(ended := self._ended.get(asset), Built) and not ended.manifest.output.blockers

        return [
            asset for asset in self._waiting if asset in among and all(map(is_sound, self._inputs[asset]))
        ]

    def _take(self, asset: str) -> None:
        self._waiting.remove(asset)
        self._running.add(asset)

    def _start_more(self) -> None:
        room = max(0, self._at_once - len(self._running))
        for asset in self._ready(self._inputs.keys() - self._when_asked)[:room]:
            self._take(asset)
            # Unlike a pool's threads, this one does not hold up Ctrl-C.
            threading.Thread(target=self._context.copy().run, args=(self._run, asset), daemon=True).start()

    def _run(self, asset: str) -> Ended:
        ended: Ended
        try:
            ended = self._build(asset)
        except BaseException as error:
            ended = error
        with self._changed:
            self._running.discard(asset)
            self._ended[asset] = ended
            self._start_more()
            if not self._running:
                self._idle()
            self._changed.notify_all()
        return ended


def _longest_chain_first(inputs: Mapping[str, list[str]]) -> list[str]:
    """The month ends when its longest chain does."""
    after = dict.fromkeys(inputs, 0)
    for asset in reversed(list(inputs)):
        for earlier in inputs[asset]:
            after[earlier] = max(after[earlier], after[asset] + 1)
    return sorted(inputs, key=lambda asset: -after[asset])
