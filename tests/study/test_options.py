"""An option that is declared once means the same on the command line, in a document and in the lab."""

import json
from pathlib import Path

import click
import pytest

from kermack.cli import COMMANDS, commands
from kermack.cli.options import study_options
from kermack.lab.request import PLACES, Fields, JobRequest
from kermack.report.live.declarations import declare
from kermack.report.paths import Finder
from kermack.study import types
from kermack.study.options import OPTIONS, Topic, chosen
from kermack.study.results import Study

# For each type: what is typed, its value, and what a page sends if that is not the text.
SAMPLES = {
    types.SWITCH: ("yes", True, True),
    types.TEXT: ("a b", "a b", None),
    types.FILE: ("a.csv", "a.csv", None),
    types.NUMBER: ("1/4", 0.25, 0.25),
    types.WHOLE: ("2^3", 8, 8),
    types.TIME_OR_DATE: ("-1/2", -0.5, -0.5),
    types.TEXTS: ("a,b", ["a,b"], None),
    types.NAMES: ("a, I[x,y]", ["a", "I[x,y]"], ["a", "I[x,y]"]),
    types.NUMBERS: ("1, 1/2", [1, 0.5], [1, 0.5]),
    types.OBSERVATIONS: ("sick = I >= 1", {"sick": "I >= 1"}, None),
    types.MATRICES: ("home=a.csv", {"home": "a.csv"}, None),
    types.SCENARIOS: ("mild: beta = 1", {"mild": "beta = 1"}, None),
    types.CONDITIONS: ("town = New York", {"town": ["New York"]}, None),
    types.VALUES: ("I[>=65] = 1/2", {"I[>=65]": 0.5}, {"I[>=65]": 0.5}),
    types.LEVELS: ("k = 1:2:3", {"k": [1, 1.5, 2]}, None),
    types.RANGES: ("k = 1:2", {"k": (1, 2)}, None),
    types.LIMITS: ("k = 1:", {"k": (1, None)}, None),
    types.DISTRIBUTIONS: ("k = normal(1, 2)", {"k": "normal(1, 2)"}, None),
}


def flags_of(name):
    return {flag for p in commands.get_command(click.Context(commands), name).params for flag in p.opts}


def from_command_line(option, words):
    command = click.command()(study_options(option.name)(lambda study: studies.append(study)))
    studies = []
    command.main(words, standalone_mode=False)
    return studies[0].options


@pytest.mark.parametrize("option", OPTIONS.values(), ids=OPTIONS)
def test_every_front_end_reads_an_option_alike(option, tmp_path, monkeypatch):
    text, value, sent = SAMPLES[option.type]
    monkeypatch.chdir(tmp_path)
    Path("a.csv").touch()
    typed = [option.flag] if option.type is types.SWITCH else [option.flag, text]
    assert from_command_line(option, typed) == {option.name: value}
    assert from_command_line(option, *option.as_flags(value)) == {option.name: value}
    assert declare([(option.key, text)], Study(), {}, Finder(Path(), Path())).study.options == {
        option.name: value
    }
    if option.topic in PLACES:
        request = {option.name: sent or text}
        for part in reversed(PLACES[option.topic]):
            request = {part: request}
        work = JobRequest(Fields.of(json.dumps(request).encode()), None, print)
        assert work.options(option.topic) == {option.name: value}


def test_every_option_is_offered_by_a_command():
    offered = {flag for name in COMMANDS for flag in flags_of(name)}
    assert {option.flag for option in OPTIONS.values()} - offered == {"--scenarios"}  # an argument there


def test_a_report_takes_all_that_a_fit_does():
    assert {option.flag for option in OPTIONS.values()} & flags_of("fit") <= flags_of("report")


def test_the_lab_lacks_only_files_and_the_views_that_it_does_not_have():
    """Its sweep has sliders for `vary`, its data are uploads, and its tables come from its command."""
    assert set(Topic) - set(PLACES) == {Topic.TABLES, Topic.DATA, Topic.VARIED, Topic.SCENARIOS}
    assert {option.flag for option in chosen(Topic.TABLES)} <= flags_of("lab")
    assert not {option.type for option in chosen(*PLACES)} & {types.FILE, types.MATRICES}
