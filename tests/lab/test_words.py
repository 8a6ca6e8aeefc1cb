import re

from kermack.lab.app import PAGE

SCRIPTS = "".join(path.read_text("utf-8") for path in PAGE.rglob("*.js"))


def test_no_script_parses_markup():
    assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|DOMParser|document\.write", SCRIPTS)
