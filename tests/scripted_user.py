"""A user at the terminal, for tests of the questions on files."""

from credit_pipeline.core.project import Project
from credit_pipeline.sources.adding.add import add_files
from credit_pipeline.sources.adding.request import Request


class Scripted:
    """Gives the reply whose key is in the question, and otherwise presses Enter."""

    has_left = False

    def __init__(self, replies):
        self.replies, self.asked = replies, []

    def tell(self, lines):
        list(lines)

    def ask(self, question):
        self.asked.append(question.text)
        typed = next(
            (reply for key, reply in self.replies.items() if key in question.text), question.proposal
        )
        assert typed, question.text
        return question.answer(typed)


def add(bank, files, replies=None):
    user = Scripted(replies or {})
    requests = [Request(bank.file(name, text)) for name, text in files.items()]
    added = add_files(Project(bank.root), requests, user)
    assert not [each.problem or each.decisions for each in added if each.problem or each.decisions]
    return {each.name: each.kind and each.kind.name for each in added}, user.asked
