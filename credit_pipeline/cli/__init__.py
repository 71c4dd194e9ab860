"""The command line. Each command imports what it needs when it is called, so that --help is quick."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from credit_pipeline.cli import (
    _backfill,
    _capital,
    _correlate,
    _demo,
    _diff,
    _explain,
    _history,
    _init,
    _market,
    _merton,
    _price,
    _prune,
    _query,
    _rebuild,
    _retrieve,
    _run,
    _score,
    _sign_off,
    _source,
    _test_notice,
    _ui,
    _verify,
    _volatility,
    _whatif,
)
from credit_pipeline.cli._console import say
from credit_pipeline.core.errors import PipelineError

__all__ = ["main"]

_app = typer.Typer(
    help="The monthly credit-risk refresh of a small-business lender. Start with `credit-pipeline demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _command in (
    _demo.demo,
    _init.init,
    _run.run,
    _backfill.backfill,
    _ui.ui,
    _test_notice.test_notice,
    _query.query,
    _explain.explain,
    _diff.diff,
    _whatif.whatif,
    _price.price,
    _history.history,
    _sign_off.sign_off,
    _verify.verify,
    _rebuild.rebuild,
    _retrieve.retrieve,
    _prune.prune,
    _score.score,
    _market.market,
    _capital.capital,
    _correlate.correlate,
    _volatility.volatility,
    _merton.merton,
):
    _app.command()(_command)
_app.add_typer(_source.app, name="source")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"credit-pipeline {version('credit-pipeline')}")
        raise typer.Exit


@_app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the release.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 if done, 1 on bad data or a failed check, 2 on bad usage."""
    # Importing Dagster and Great Expectations makes many objects that live to the end. Searching them for
    # garbage, over and over and once more on leaving, would cost seconds.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a character of users' text
    try:
        _app(arguments, prog_name="credit-pipeline")
    except PipelineError as error:
        say(str(error), "red", stderr=True)
        sys.exit(error.exit_status)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        say(
            f"{place}{error.strerror or error}. Check the path, its permissions and the disk.",
            "red",
            stderr=True,
        )
        sys.exit(1)
