"""Every command speaks the language of --lang, or else of KERMACK_LANG."""

import json
import re

import pytest

from kermack.cli import COMMANDS, main

ENGLISH = re.compile(
    r"(?<![\w-])(the|of|is|has|no|not|and|to|for|with|error|warning|Usage|Options)(?![\w:-])"
)


@pytest.fixture
def kermack(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as stopped:
            main(line.split())
        return stopped.value.code, *capfd.readouterr()

    return run


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("runn sir", "'runn'"),
        ("run", "'MODEL'"),
        ("run sir --stpo 1", "'--stop'"),
        ("run sir extra", "кавычк"),
        ("run sir --log=1", "'--log'"),
        ("run sir --threads 0", "--threads 0"),
        ("run sir --stop 1 --stop 2", "--stop"),
        ("run sir --set k", "--set beta=0.5"),
        ("run sir --log", "--plot"),
        ("draw sir", "'--output'"),
        ("fit sir college_flu --view pie", "residuals"),
        ("convert sir --method rk4", "предупреждение"),
    ],
)
def test_a_slip_is_told_in_russian(kermack, line, words):
    err = kermack(f"{line} --lang ru")[2]
    assert re.match("ошибка: |предупреждение: ", err)
    assert words in err
    assert ENGLISH.findall(err) == []


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_is_in_russian_but_for_its_examples(kermack, name):
    status, out, _ = kermack(f"{name} --help --lang=ru")
    assert status == 0
    assert "--lang" in out
    assert ENGLISH.findall(re.sub(r"(?m)^  kermack .*|--to", "", out)) == []


def test_the_flag_comes_before_the_environment_and_lasts_one_command(kermack, monkeypatch):
    assert kermack("--lang ru run sir --stop")[2].startswith("ошибка")
    assert kermack("run sir --stop")[2].startswith("error")
    monkeypatch.setenv("KERMACK_LANG", "ru_RU.UTF-8")
    assert "в конце" in kermack("run sir --stop 1")[1]
    assert "at end" in kermack("run sir --stop 1 --lang en")[1]


@pytest.mark.parametrize(
    "line", ["models", "cases college_flu", "analyze sis", "fit sis college_flu --observe I"]
)
def test_json_is_the_same_in_every_language(kermack, line):
    assert json.loads(kermack(f"{line} --json --lang ru")[1]) == json.loads(kermack(f"{line} --json")[1])


def test_a_russian_document_is_answered_in_russian_unless_the_user_says_otherwise(
    kermack, tmp_path, monkeypatch
):
    text = "---\nlang: ru\n---\n\n```kermack\nmodel: sir\nshow: curve\n```\n"
    (tmp_path / "a.md").write_text(text, encoding="utf-8")
    assert re.match(r"ошибка: a\.md:7: [а-я]", kermack("render a.md")[2])
    monkeypatch.setenv("KERMACK_LANG", "en")
    assert kermack("render a.md")[2].startswith("error: a.md:7: cannot show")
