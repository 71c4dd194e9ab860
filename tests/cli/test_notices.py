"""The bodies of a notice, as a mock webhook on this machine receives them."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from support import cli, write_settings

NAME = "A&B <!channel>"
TEXT = f"{NAME}: This is a test notice. Nothing has failed."


@pytest.fixture
def webhook(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.received.append((self.headers, body))
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.status = [], 202
        monkeypatch.setenv("HOOK", f"http://127.0.0.1:{server.server_port}/s3cret")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield server
        server.shutdown()


def send(folder, **automation):
    write_settings(folder, name=NAME, automation={"webhook_env": "HOOK"} | automation)
    return cli("test-notice", "--project", folder)


def test_the_body_is_json_by_default_and_the_agent_is_our_own(tmp_path, webhook):
    assert send(tmp_path).exit_code == 0
    [(headers, body)] = webhook.received
    assert body == {"text": TEXT, "project": NAME, "event": "test"}
    assert headers["User-Agent"].startswith("credit-pipeline/")
    assert headers["Content-Type"] == "application/json"


def test_slack_gets_text_in_which_a_name_cannot_be_a_mention(tmp_path, webhook):
    send(tmp_path, webhook_format="slack")
    assert webhook.received[0][1] == {"text": TEXT.replace(NAME, "A&amp;B &lt;!channel&gt;"), "mrkdwn": False}


def test_teams_gets_a_message_with_an_adaptive_card(tmp_path, webhook):
    send(tmp_path, webhook_format="teams")
    body = webhook.received[0][1]
    [attachment] = body["attachments"]
    assert (body["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    assert attachment["content"]["type"] == "AdaptiveCard"
    assert attachment["content"]["body"][0]["inlines"] == [{"type": "TextRun", "text": TEXT}]


def test_a_refusal_is_told_without_the_address(tmp_path, webhook):
    webhook.status = 400
    result = send(tmp_path)
    assert (result.exit_code, "status 400" in result.stderr, "s3cret" in result.stderr) == (1, True, False)
    assert "has no webhook" in send(tmp_path, webhook_env=None).stderr
    assert len(webhook.received) == 1
