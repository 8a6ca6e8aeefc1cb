import json

import pytest
from click.testing import CliRunner
from pytest import approx

import kermack as km
from kermack.cli.compare import command


def test_the_command_prints_the_largest_difference(tmp_path):
    (tmp_path / "a.kmk").write_text("k = 1\ndx/dt = k")
    (tmp_path / "b.mo").write_text("model B parameter Real k = 1; Real X = 3 * k * time; end B;")
    args = [str(tmp_path / "a.kmk"), str(tmp_path / "b.mo"), "--stop", "2", "--set", "k=5", "--class", "B"]
    assert json.loads(CliRunner().invoke(command, [*args, "--json"]).stdout)["max_difference"] == approx(20)
    assert "Largest difference: 20" in CliRunner().invoke(command, args).stdout


def test_set_is_for_the_models_that_have_the_name_and_unlike_parameters_are_named(tmp_path):
    (tmp_path / "a.kmk").write_text("k = 1\ndx/dt = k\nt = 0 to 2")
    (tmp_path / "b.kmk").write_text("k = 3\ndy/dt = k")
    args = [str(tmp_path / "a.kmk"), str(tmp_path / "b.kmk"), "--set", "x=5", "--set", "y=5"]
    assert "b.kmk has k = 3 against 1\nLargest difference: 4" in CliRunner().invoke(command, args).stdout
    assert "no parameter or state 'z'" in str(CliRunner().invoke(command, [*args, "--set", "z=1"]).exception)


def test_the_headline_and_the_json_name_a_state_that_was_left_out(tmp_path):
    (tmp_path / "a.kmk").write_text("dx/dt = 1\ndy/dt = 2\nt = 0 to 2")
    (tmp_path / "b.kmk").write_text("dx/dt = 2")
    args = [str(tmp_path / "a.kmk"), str(tmp_path / "b.kmk")]
    with pytest.warns(km.KermackWarning, match="leaves out y of a.kmk"):
        text, data = (CliRunner().invoke(command, [*args, *more]).stdout for more in ([], ["--json"]))
    assert "Largest difference: 2, without y" in text
    assert json.loads(data)["states_left_out"] == {"a.kmk": ["y"]}
