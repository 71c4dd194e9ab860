"""Notices to a webhook. They hold our own names, and never an error's text, which may quote the data."""

import json
import urllib.error
import urllib.request
from http.client import HTTPException
from typing import Any
from urllib.parse import urlsplit

from credit_pipeline._errors import DataError, PassingError
from credit_pipeline._settings import Settings
from credit_pipeline_assets._instance import secret

_SETTING = "automation.webhook_env"
_TIMEOUT_SECONDS = 10


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirected POST turns into a GET, which would pass for a notice that was delivered."""

    def redirect_request(self, *arguments: Any, **options: Any) -> None:
        return None


def webhook_address(variable: str) -> str:
    address = secret(variable, _SETTING).strip()
    try:
        parts = urlsplit(address)
        usable = (
            parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not parts.username
        )
    except ValueError:
        usable = False
    if not usable:
        raise DataError(
            f"The variable that {_SETTING} names must hold an address like https://host/path, with no login."
        )
    return address


def send_notice(settings: Settings, text: str, **facts: object) -> None:
    """The address is a secret, so no error repeats it."""
    assert settings.automation.webhook_env
    address = webhook_address(settings.automation.webhook_env)
    body = json.dumps({"text": f"{settings.name}: {text}", "project": settings.name, **facts}).encode()
    try:
        request = urllib.request.Request(address, body, {"Content-Type": "application/json"})
        urllib.request.build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_SECONDS).close()
    except urllib.error.HTTPError as error:
        problem = f"answered with status {error.code}"
    except (OSError, HTTPException, ValueError):
        problem = "could not be reached"
    else:
        return
    raise PassingError(f"The webhook {problem}. The notice will be sent again.")
