"""An asset's key takes in all the code that it runs, and no other."""

import importlib
import itertools
import sys

import pytest

from credit_pipeline.warehouse import code

_PACKAGES = itertools.count()
FILES = {
    "lender/__init__.py": "from .rates import floor as exported\n",
    "lender/assets.py": """
import outside.scales
from . import exported, tables
from .deep.curves import Curve

def asset(other, curve: "Curve"):
    '''What it does.'''
    from .late import cap
    return other, exported(), tables.WEIGHTS, outside.scales.SCALE, cap(), "capital/book"

def other():
    return "not used, though a parameter has its name"
""",
    "lender/rates.py": "FLOOR = 0.03\nUNUSED = 1\ndef floor():\n    return FLOOR  # a comment\n",
    "lender/tables.py": "WEIGHTS = {}\nWEIGHTS['retail'] = 0.75\n",
    "lender/late.py": "def cap():\n    return 0.2\n",
    "lender/deep/__init__.py": "",
    "lender/deep/curves.py": "from ..rates import *\nclass Curve:\n    def at(self): return 'flat'\n",
    "outside/__init__.py": "",
    "outside/scales.py": "SCALE = 1.06\n",
}


@pytest.fixture
def code_with(tmp_path, monkeypatch):
    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] in ("lender", "outside")]:
            del sys.modules[name]
        for cached in (code._place, code._describe, code._library_version):
            cached.cache_clear()

    def edited(old="", new=""):
        assert any(old in text for text in FILES.values())
        folder = tmp_path / str(next(_PACKAGES))
        for name, text in FILES.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text.replace(old, new))
        forget()
        monkeypatch.syspath_prepend(folder)
        return code.code_behind(importlib.import_module("lender.assets").asset)

    yield edited
    forget()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        pytest.param("0.03", "0.05", id="a constant behind a relative import that a package exports"),
        pytest.param("0.75", "1.0", id="an entry made on import"),
        pytest.param("0.2", "0.3", id="an import inside the function"),
        pytest.param("'flat'", "'steep'", id="a method of a class that only an annotation names"),
        pytest.param("1.06", "1.0", id="a module outside the package"),
    ],
)
def test_a_change_in_what_it_uses_changes_the_hash(code_with, old, new):
    assert code_with(old, new).hash != code_with().hash


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a comment", "another"),
        ("What it does", "Reworded"),
        ("UNUSED = 1", "UNUSED = 2"),
        ("not used", "idle"),
    ],
)
def test_a_comment_a_docstring_or_what_it_does_not_use_changes_nothing(code_with, old, new):
    assert code_with(old, new).hash == code_with().hash


def test_it_knows_the_sql_that_it_names_in_any_folder(code_with):
    assert "capital/book" in code_with().sql
    assert "macros/scheduled_balance" in code_with("capital/book", "segments/positions").sql
