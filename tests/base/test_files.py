import pytest

from kermack.base.files import as_cell, from_cell


@pytest.mark.parametrize("name", ["=A1", "+x", "-1", "@a", " =x", "\t=x", "'=x", "''-y", "'a'", "'", "S", ""])
def test_a_cell_is_no_formula_and_reads_back_as_its_text(name):
    assert not as_cell(name).lstrip().startswith(tuple("=+-@"))
    assert from_cell(as_cell(name)) == name
