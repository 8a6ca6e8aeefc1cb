"""The front ends use only what the packages below them have named plainly."""

import ast
import re
from pathlib import Path

import pytest

import kermack

SOURCE = Path(kermack.__file__).parent


def private_names(code):
    """Private members of anything but `self`, as attributes, as keywords of `replace`, or imported."""
    for node in ast.walk(ast.parse(code)):
        match node:
            case ast.Attribute(value=ast.Name(id="self" | "cls" | "os")):  # os._exit is documented
                pass
            case ast.Attribute(attr=name) | ast.alias(name=name) | ast.keyword(arg=str(name)):
                yield from re.findall(r"(?:^|\.)(_[^\W_]\w*)", name)


def test_each_way_to_a_private_member_is_seen():
    code = "from a import _b\nimport a._c\nrun._d.e\nreplace(run, _f=1)\nself._own, run.__class__"
    assert sorted(private_names(code)) == ["_b", "_c", "_d", "_f"]


@pytest.mark.parametrize("package", ["cli", "lab", "report", "study"])
def test_no_private_member_is_touched(package):
    found = {path: list(private_names(path.read_bytes())) for path in (SOURCE / package).rglob("*.py")}
    assert found
    assert {path: names for path, names in found.items() if names} == {}
