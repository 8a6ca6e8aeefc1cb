"""Brings the gettext catalogues up to date with the source: `python tools/messages.py [PACKAGE ...]`.

New messages get an empty entry to fill in, with any editor of .po files. Those that are gone are dropped.
"""

import ast
import re
import sys
from pathlib import Path

import polib

SOURCE = Path(__file__).parents[1] / "src" / "kermack"
RUSSIAN = SOURCE / "locale" / "ru"
HEADER = {
    "Project-Id-Version": "kermack",
    "Language": "ru",
    "MIME-Version": "1.0",
    "Content-Type": "text/plain; charset=UTF-8",
    "Content-Transfer-Encoding": "8bit",
    "Plural-Forms": "nplurals=3; plural=(n%10==1 && n%100!=11 ? 0 : "
    "n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2);",
}
MARKERS = ("say", "plural", "translate", "phrase")
# Where other kinds of file have words for people.
PATTERNS = {
    ".js": [r'\bsay\(\s*"([^"]+)"'],
    ".html": [r'data-label="([^"]+)"', r"data-say>([^<]+)<"],
    ".kmk": [r"\A# *(.+?)\.?$", r"^[^#\n]+# *(.+?)(?: \[.*\])?$"],
}


def packages():
    return sorted(path.parent.name for path in SOURCE.glob("*/__init__.py"))


def marked(path):
    """The calls that make a message in a file of Python."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Call) and node.args:
            name = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
            if name in MARKERS:
                yield name, node


def messages(package):
    """Each template with its English plural, if it has one, in the order of the source."""
    found = {}
    for path in sorted((SOURCE / package).rglob("*")):
        if path.suffix == ".py":
            for name, call in sorted(marked(path), key=lambda pair: pair[1].lineno):
                if name == "plural":
                    found[ast.literal_eval(call.args[0])] = ast.literal_eval(call.args[1])
                else:
                    found |= dict.fromkeys(literals(call.args[0]), "")
        for pattern in PATTERNS.get(path.suffix, ()):
            found |= dict.fromkeys(re.findall(pattern, path.read_text("utf-8"), re.MULTILINE), "")
    return {one: many for one, many in found.items() if re.search(r"[A-Za-z]", re.sub(r"\{.*?\}", "", one))}


def literals(node):
    if isinstance(node, ast.IfExp):
        return [*literals(node.body), *literals(node.orelse)]
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def entries():
    """Every translated entry, by its template."""
    return {x.msgid: x for path in RUSSIAN.glob("*.po") for x in polib.pofile(path) if x.translated()}


def update(package, known):
    catalogue = polib.POFile(wrapwidth=0)
    catalogue.metadata = HEADER
    for one, many in sorted(messages(package).items()):
        forms = {"msgid_plural": many, "msgstr_plural": dict.fromkeys(range(3), "")} if many else {}
        fits = one in known and known[one].msgid_plural == many
        catalogue.append(known[one] if fits else polib.POEntry(msgid=one, **forms))
    if catalogue:
        catalogue.save(str(RUSSIAN / f"{package}.po"), newline="\n")
    return catalogue


if __name__ == "__main__":
    translated = entries()
    for name in sys.argv[1:] or packages():
        if missing := update(name, translated).untranslated_entries():
            print(f"{name}.po: {len(missing)} to translate")
