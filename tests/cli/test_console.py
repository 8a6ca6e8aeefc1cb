"""A command in a process of its own, whose surroundings are unkind."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

KERMACK = [sys.executable, "-m", "kermack"]


def kermack(*words, stdout=subprocess.PIPE, **variables):
    return subprocess.run(
        [*KERMACK, *words], stdout=stdout, stderr=subprocess.PIPE, env=os.environ | variables
    )


@pytest.mark.parametrize("words", [["run", "sir", "-o", "-"], ["models"]])
def test_a_closed_pipe_ends_the_command_quietly(words):
    reader, writer = os.pipe()
    os.close(reader)
    done = kermack(*words, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device that is always full")
def test_a_full_output_is_one_error():
    with Path("/dev/full").open("wb") as full:
        done = kermack("models", stdout=full)
    assert (done.returncode, done.stderr.splitlines()) == (2, [b"error: the output: No space left on device"])


def test_a_narrow_console_spells_out_what_it_lacks_but_files_stay_utf8(tmp_path):
    (model := tmp_path / "a.kmk").write_text("dβ/dt = 1  # доля ≥ R₀", encoding="utf-8")
    table = kermack("run", model, "--stop", "1", "--lang", "ru", PYTHONIOENCODING="cp1251").stdout
    assert all(words in table.decode("cp1251") for words in ("в конце", "beta", "доля >= R0"))
    assert "dβ/dt = 1" in kermack("convert", model, PYTHONIOENCODING="cp1251").stdout.decode()


def test_a_figure_needs_no_home_no_utf8_and_no_backend(tmp_path):
    (folder := tmp_path / "мои работы").mkdir()
    (model := folder / "модель 1.kmk").write_text("dx/dt = 1", encoding="utf-8")
    home = dict.fromkeys(["HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"], str(model))  # a file holds no folders
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    figure = folder / "рис 1.svg"
    done = kermack("run", model, "--stop", "1", "--plot", figure, MPLBACKEND="absent", **home, **locale)
    assert done.returncode == 0, done.stderr
    assert b"<svg" in figure.read_bytes()
    assert "рис 1.svg".encode() in done.stderr


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("words", ["run sir --stop 1 -o -", "convert sir", "run --help"])
def test_output_that_is_cut_short_is_an_error(words, unbuffered, tmp_path):
    pytest.importorskip("resource")
    limited = "import resource as r, kermack.cli as c; r.setrlimit(r.RLIMIT_FSIZE, (99, 99)); c.main()"
    with (tmp_path / "out").open("wb") as file:
        done = subprocess.run(
            [sys.executable, "-B", "-c", limited, *words.split()],
            stdout=file,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        )
    assert (done.returncode, done.stderr.splitlines()) == (2, [b"error: the output: File too large"])


@pytest.mark.skipif(os.name == "nt", reason="needs a non-blocking pipe")
def test_a_pipe_that_takes_little_at_a_time_gets_every_row():
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    words = [*KERMACK, "run", "sir", "--points", "20000", "-o", "-"]
    with subprocess.Popen(words, stdout=writer, env=os.environ | {"PYTHONUNBUFFERED": "1"}) as process:
        os.close(writer)
        with os.fdopen(reader, "rb") as pipe:
            assert len(pipe.readlines()) == 20001
    assert process.returncode == 0
