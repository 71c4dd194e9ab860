"""The settings that say when and where a month runs."""

import os
import re
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, ValidationInfo

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.settings.section import Section

#: These sections enter no report, and change no figure but by the time zone in which a timestamp is dated.
OPERATIONAL = {"automation", "cluster", "run_history"}


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("Name a time zone like UTC or America/New_York") from None
    return name


def _no_secret(pattern: str, remedy: str) -> AfterValidator:
    """For a setting into which a secret may be pasted by mistake. The error does not repeat the value."""

    def check(text: str, info: ValidationInfo) -> str:
        if not re.fullmatch(pattern, text):
            raise DataError(f"{SETTINGS_FILE}: {info.field_name} must be {remedy}.")
        return text

    return AfterValidator(check)


Variable = Annotated[
    str,
    _no_secret(r"[A-Z_][A-Z0-9_]*", "the name of an environment variable, in capitals, and not its value"),
]


class AutomationSettings(Section):
    """What runs by itself while `credit-pipeline ui` is up."""

    sensor: bool = Field(
        default=False,
        description="Whether to refresh a month once its files have arrived, and to restate the published "
        "months that a correction affects.",
    )
    schedule: bool = Field(
        default=False, description="Whether to refresh last month when it is due, if it is not yet published."
    )
    time_zone: Annotated[str, AfterValidator(_time_zone)] = Field(
        default="UTC",
        description="The project's time zone, such as America/New_York. It also decides the day of a "
        "delivered timestamp with a time zone, and so can move figures.",
    )
    due_day: int = Field(default=5, ge=1, le=28, description="The day on which last month is due.")
    due_hour: int = Field(default=6, ge=0, le=23, description="The hour of that day.")
    poll_seconds: int = Field(default=60, ge=1, description="How often the sensors look.")
    settle_seconds: int = Field(
        default=300, ge=0, description="How long a file must stay unchanged to count as fully arrived."
    )
    table_poll_seconds: int = Field(
        default=1800, ge=1, description="How often the sensor reads a source that is in PostgreSQL."
    )
    retries: int = Field(
        default=3, ge=0, le=5, description="How often to try again after a passing fault. Bad data never is."
    )
    retry_seconds: int = Field(default=30, ge=0, description="The wait before the first retry.")
    webhook_env: Variable | None = Field(
        default=None,
        description="The environment variable with the address for notices of failure. null sends none.",
    )
    webhook_format: Literal["json", "slack", "teams"] = Field(
        default="json", description="The body of a notice: json for a program of your own, slack or teams."
    )


class ClusterSettings(Section):
    """A Dask cluster for the assets and the blocks of scenarios."""

    scheduler: (
        Annotated[
            str,
            _no_secret(
                r"(tcp|tls)://([\w.-]+|\[[0-9a-fA-F:]+\]):\d{1,5}",
                "like tcp://10.0.0.5:8786 or tls://dask:8786",
            ),
        ]
        | None
    ) = Field(
        default=None, description="Its address, such as tcp://10.0.0.5:8786. null runs on this machine."
    )
    timeout_seconds: int = Field(
        default=30, ge=1, description="How long to wait for the scheduler to answer, or for a worker to join."
    )


class RunHistorySettings(Section):
    """A PostgreSQL database for Dagster's history of runs."""

    host: Annotated[str, _no_secret(r"[\w.-]+", "a server's name or IPv4 address alone")] | None = Field(
        default=None, description="Its server. null keeps the history in the folder .dagster."
    )
    port: int = Field(default=5432, ge=1, le=65535, description="The server's port.")
    database: str = Field(default="dagster", pattern=r"^[\w.-]+$", description="One for this project alone.")
    user: str = Field(default="dagster", min_length=1, description="The role to log in as.")
    password_env: Variable | None = Field(
        default=None, description="The environment variable that holds the password."
    )


def secret(variable: str, setting: str) -> str:
    if not (value := os.environ.get(variable)):
        raise DataError(
            f"{SETTINGS_FILE}: the variable that {setting} names is not set. "
            "Set it in the environment of this command."
        )
    return value
