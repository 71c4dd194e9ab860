"""Notices to a webhook. They hold our own names, and never an error's text, which may quote the data."""

import html
import json
import ssl
import urllib.error
import urllib.request
from collections.abc import Mapping
from http.client import HTTPException
from importlib.metadata import version
from typing import Any
from urllib.parse import urlsplit

from credit_pipeline.core.errors import DataError, TransientError
from credit_pipeline.settings.operational import secret
from credit_pipeline.settings.project import Settings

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
    if problem := _post(settings, text, facts):
        raise TransientError(f"The webhook {problem}. The notice will be sent again.")


def send_test_notice(settings: Settings) -> None:
    if problem := _post(settings, "This is a test notice. Nothing has failed.", {"event": "test"}):
        raise DataError(
            f"The webhook {problem}.\n"
            f"Check the address in the variable that {_SETTING} names, and automation.webhook_format."
        )


def _post(settings: Settings, text: str, facts: Mapping[str, object]) -> str | None:
    """What went wrong, if anything. The address is a secret, so that never repeats it."""
    assert settings.automation.webhook_env
    address = webhook_address(settings.automation.webhook_env)
    body = json.dumps(_body(settings, f"{settings.name}: {text}", facts)).encode()
    # Cloudflare and others turn away urllib's own agent.
    headers = {
        "Content-Type": "application/json",
        "User-Agent": f"credit-pipeline/{version('credit-pipeline')}",
    }
    try:
        request = urllib.request.Request(address, body, headers)
        urllib.request.build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_SECONDS).close()
    except urllib.error.HTTPError as error:
        return f"answered with status {error.code}"
    except (OSError, HTTPException, ValueError) as error:
        if isinstance(getattr(error, "reason", None), ssl.SSLCertVerificationError):
            return "has a TLS certificate that this machine does not trust"
        return "could not be reached"
    return None


def _body(settings: Settings, text: str, facts: Mapping[str, object]) -> dict[str, object]:
    """In each format the text stays text, and cannot become a link or a mention."""
    match settings.automation.webhook_format:
        case "json":
            return {"text": text, "project": settings.name, **facts}
        case "slack":
            return {"text": html.escape(text, quote=False), "mrkdwn": False}
        case "teams":
            card = {
                "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
                "type": "AdaptiveCard",
                "version": "1.2",
                # A TextBlock would read Markdown, and so lose the underscores of an asset's name.
                "body": [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": text}]}],
            }
            kind = "application/vnd.microsoft.card.adaptive"
            return {
                "type": "message",
                "attachments": [{"contentType": kind, "contentUrl": None, "content": card}],
            }
