"""Every message has its Russian. `python tools/messages.py` adds the entries that are missing."""

import ast
import re
import runpy
from pathlib import Path
from string import Formatter
from types import SimpleNamespace

import polib
import pytest

tool = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "tools" / "messages.py")))


def fields(template):
    try:
        return {(name, form, conversion) for _, name, form, conversion in Formatter().parse(template) if name}
    except ValueError:  # a lone brace, in a template that takes no fields
        return set()


@pytest.mark.parametrize("package", tool.packages())
def test_every_message_has_its_russian_with_the_same_fields(package):
    path, wanted = tool.RUSSIAN / f"{package}.po", tool.messages(package)
    entries = polib.pofile(path).translated_entries() if wanted else []
    assert {x.msgid: x.msgid_plural for x in entries} == wanted
    for entry in entries:
        for russian in entry.msgstr_plural.values() or [entry.msgstr]:
            assert fields(russian) == fields(entry.msgid_plural or entry.msgid), entry.msgid
            assert re.search("[а-яё]", russian.lower()) or len(entry.msgid.split()) < 4, entry.msgid


@pytest.mark.parametrize("package", tool.packages())
def test_templates_are_literals_and_are_given_their_fields(package):
    for path in (tool.SOURCE / package).rglob("*.py"):
        for name, call in tool.marked(path):
            where, template = f"{path}:{call.lineno}", call.args[0]
            assert not isinstance(template, ast.JoinedStr | ast.BinOp), where
            if isinstance(call.func, ast.Name) and name in ("say", "plural"):
                assert tool.literals(template), where
            given = {x.arg for x in call.keywords} | ({"count"} if name == "plural" else set())
            if given and None not in given:
                assert all({x for x, *_ in fields(text)} <= given for text in tool.literals(template)), where


def test_no_message_has_two_translations():
    seen = {}
    for path in tool.RUSSIAN.glob("*.po"):
        for entry in polib.pofile(path).translated_entries():
            russian = entry.msgstr or entry.msgstr_plural
            assert seen.setdefault(entry.msgid, russian) == russian, f"{path.name}: {entry.msgid}"
