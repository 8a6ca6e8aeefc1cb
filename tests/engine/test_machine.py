import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import llvmlite.binding as llvm
import numpy as np
import pytest

import kermack as km
from kermack.base import store
from kermack.engine import kernels
from kermack.engine.kernel import driver
from kermack.engine.kernel.job import KernelJob, Variant
from kermack.engine.machine import compiler

SEASON = km.parse("k = 1\nx(0) = 1\ndx/dt = if t < 5 and x > 0 then k * cos(t) * x else -x * log(x)")


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="needs an x86 processor")
@pytest.mark.parametrize("level", ["x86-64", "x86-64-v3"])
def test_plain_sse2_and_avx2_give_the_closed_form(level, monkeypatch):
    features = "+sse2" if level == "x86-64" else "+avx,+avx2,+fma"
    if not set(features.split(",")) <= set(compiler.host().features.split(",")):
        pytest.skip("this processor is older")
    older = compiler.Processor(compiler.host().triple, level, features)
    for module in (compiler, kernels):
        monkeypatch.setattr(module, "host", lambda: older)
    monkeypatch.setattr("kermack.engine.solver.kernel_for", kernels.kernel_for.__wrapped__)
    k = np.linspace(0.5, 2, 11)
    expected = np.exp(k * np.sin(5) * np.exp(-2))
    np.testing.assert_allclose(km.sweep(SEASON, {"k": k}, times=[7]).final["x"], expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("triple", "name", "features", "instruction"),
    [
        ("aarch64-unknown-linux-gnu", "generic", "+neon", ".2d"),
        ("x86_64-unknown-linux-gnu", "x86-64-v4", "+avx512f,+fma", "zmm"),
    ],
)
def test_other_processors_get_vector_code(triple, name, features, instruction, monkeypatch):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    monkeypatch.setattr(
        llvm.TargetMachine, "emit_object", lambda machine, module: machine.emit_assembly(module).encode()
    )
    processor, program = compiler.Processor(triple, name, features), kernels.plan_for(SEASON, ["x"]).program
    code = compiler.object_code(
        KernelJob, 2 * processor.lanes, lambda job: driver.write(program, Variant("dopri5"), job), processor
    )
    assert instruction.encode() in code


@pytest.mark.parametrize("triple", ["x86_64-pc-windows-msvc-elf", "arm64-apple-darwin"])
def test_code_for_windows_and_macos_calls_only_what_python_has_loaded_there(triple, monkeypatch):
    """That is C's library, and on Windows ntdll's stack probe. A helper of LLVM's would be missing."""
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    monkeypatch.setattr(
        llvm.TargetMachine, "emit_object", lambda machine, module: machine.emit_assembly(module).encode()
    )
    model = km.parse("x(0) = 1\ndx/dt = floor(t) * asinh(x) + x^t - sin(x) * ceil(x)")
    processor, program = compiler.Processor(triple, "generic", ""), kernels.plan_for(model, ["x"]).program
    variant = Variant("rodas4", detailed=True)
    code = compiler.object_code(KernelJob, 4, lambda job: driver.write(program, variant, job), processor)
    text = code[8:].decode()
    named = set(re.findall(r"(?:movabsq\s+\$|callq\s+|\bbl\s+)([A-Za-z_][\w.]*)", text))
    named |= set(re.findall(r"\b(_\w+)@GOTPAGE", text))
    outside = {name.lstrip("_") for name in named if f"\n{name}:" not in text}
    assert {"asinh", "pow"} <= outside <= {"asinh", "pow", "sin", "cos", "floor", "ceil", "chkstk"}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("KERMACK_CACHE", str(tmp_path))
    return tmp_path / "kernels"


def test_damaged_code_on_disk_is_never_used(folder):
    store.keep("one", b"code")
    assert (store.fetch("one"), store.fetch("two")) == (b"code", None)
    (file,) = folder.iterdir()
    file.write_bytes(file.read_bytes()[:-1] + b"!")
    assert store.fetch("one") is None


def test_the_cache_is_bounded(folder, monkeypatch):
    monkeypatch.setattr(store, "MOST_BYTES", 1000)
    for k in range(10):
        store.keep(str(k), bytes(300))
    assert len(list(folder.iterdir())) == 3


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
def test_a_folder_that_others_can_write_is_not_trusted(folder):
    store.keep("one", b"code")
    assert folder.stat().st_mode & 0o077 == 0
    folder.chmod(0o777)
    assert store.fetch("one") is None


def test_a_cache_that_cannot_be_written_does_no_harm(folder):
    folder.write_text("a file in the way")
    assert km.simulate(km.parse("dx/dt = 0.321"), stop=1).final["x"] == pytest.approx(0.321)


def test_the_key_of_compiled_code_changes_with_a_tableau_but_not_with_bytecode(tmp_path):
    shutil.copytree(Path(km.__file__).with_name("engine"), tmp_path / "engine")
    digest = compiler.source_digest.__wrapped__
    before = digest(tmp_path)
    (tmp_path / "engine/__pycache__").mkdir(exist_ok=True)
    (tmp_path / "engine/__pycache__/new.pyc").write_bytes(b"0")
    assert digest(tmp_path) == before
    tableaus = tmp_path / "engine/kernel/tableaus.toml"
    tableaus.write_bytes(tableaus.read_bytes().replace(b"5", b"6"))
    assert digest(tmp_path) != before


@pytest.mark.skipif(sys.platform != "linux", reason="asks Linux to deny it")
def test_denied_executable_memory_is_an_error_with_the_way_out():
    """prctl(PR_SET_MDWE, PR_MDWE_REFUSE_EXEC_GAIN) is what systemd's MemoryDenyWriteExecute does."""
    script = (
        "import ctypes, kermack.cli as c; exit(77) if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) else c.main()"
    )
    done = subprocess.run([sys.executable, "-c", script, "run", "sir"], capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("needs Linux 6.3")
    assert done.returncode == 1
    assert "Allow executable memory" in done.stderr
