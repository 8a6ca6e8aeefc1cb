"""Generated code to a function that Python can call, for the processor at hand."""

from __future__ import annotations

import ctypes
import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from kermack.base import locks, store
from kermack.base.errors import KermackError
from kermack.base.messages import say
from kermack.engine.machine.signature import for_c, kinds

A = TypeVar("A")

C_TYPES: dict[str, Any] = {"real": ctypes.c_double, "whole": ctypes.c_int64}

# Longer code is compiled in a hurry: careful compiling would take longer than it saves.
LONG_CODE = 2_000_000

# llvmlite takes this around each call, also when the garbage collector frees one of its objects.
locks.IN_ORDER.append(getattr(llvm.ffi.lib, "_lock", locks.COMPILING))


@dataclass(frozen=True)
class Processor:
    triple: str
    name: str
    features: str

    @property
    def lanes(self) -> int:
        """How many reals one of its vectors holds."""
        features = self.features.split(",")
        return 8 if "+avx512f" in features else 4 if "+avx" in features else 2

    @property
    def fused(self) -> bool:
        return "+fma" in self.features.split(",") or self.triple.startswith(("aarch64", "arm64"))

    def machine(self, effort: int) -> Any:
        target = llvm.Target.from_triple(self.triple)
        return target.create_target_machine(
            self.name, self.features, effort, codemodel="jitdefault", jit=True
        )


@cache
def host() -> Processor:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot ask every system; the processor's name then says enough
        features = ""
    return Processor(llvm.get_process_triple(), llvm.get_host_cpu_name(), features)


class Kernel:
    """Machine code for `width` lanes. It is bound to an instance of its signature, and then called."""

    def __init__(self, code: bytes, signature: type[Any], width: int, processor: Processor) -> None:
        self.width, self._kinds, self._workspace = width, kinds(signature), int.from_bytes(code[:8], "little")
        with locks.COMPILING:
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), processor.machine(0))
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(code[8:]))
            self._engine.finalize_object()
            address = self._engine.get_function_address("kernel")
        types = [C_TYPES.get(kind, ctypes.c_void_p) for kind in self._kinds.values()]
        self._call = ctypes.CFUNCTYPE(None, *types, ctypes.c_void_p)(address)

    def bound(self, arguments: object) -> Callable[..., None]:
        """A function that calls the code, with any of its numbers changed by name. Threads may share it."""
        plain = for_c(arguments, self._kinds)

        def call(**numbers: float) -> None:
            workspace, values = np.empty(self._workspace + 8), plain | numbers
            if len(values) > len(plain):  # naming `arguments` here also keeps its arrays alive
                raise TypeError(f"{type(arguments).__name__} lacks one of {list(numbers)}")
            self._call(*values.values(), -(-workspace.ctypes.data // 64) * 64)

        return call


def compiled(key: str, signature: type[A], width: int, write: Callable[[A], None]) -> Kernel:
    """The kernel that `write` generates, from disk if it is there. `key` must determine the code."""
    _require_executable_memory()
    processor = host()
    name = f"{key} {width} {processor} {llvmlite.__version__} {llvm.llvm_version_info} {source_digest()}"
    if (code := store.fetch(name)) is None:
        code = object_code(signature, width, write, processor)
        store.keep(name, code)
    return Kernel(code, signature, width, processor)


def _require_executable_memory() -> None:
    try:
        llvm.check_jit_execution()
    except OSError:
        message = say("this system does not let Python run the machine code that Kermack makes of a model")
        hint = say(
            "Allow executable memory: MemoryDenyWriteExecute=no in systemd, deny_execmem off in SELinux,\n"
            "or the entitlement allow-unsigned-executable-memory for a signed Python on macOS."
        )
        raise KermackError(message, hint=hint) from None


@cache
def source_digest(package: Path = Path(__file__).parents[2]) -> str:
    """Of every file that shapes the code, tables too, so that no other version's code is ever used."""
    files = (file for part in ("engine", "model") for file in (package / part).rglob("[!.]*.*"))
    sources = sorted((x.relative_to(package).as_posix(), x) for x in files if x.parent.name != "__pycache__")
    texts = (
        name.encode() + b"\0" + file.read_bytes().replace(b"\r\n", b"\n")
        for name, file in sources
        if file.is_file()
    )
    return hashlib.sha256(b"\0".join(texts)).hexdigest()


def object_code(signature: type[A], width: int, write: Callable[[A], None], processor: Processor) -> bytes:
    """The size of the workspace in eight bytes, then the object file."""
    with locks.COMPILING, llvm.create_context() as context:
        from kermack.engine.machine import control, vectors

        source, arguments = control.new_module(width, processor.fused), kinds(signature)
        with control.Procedure(source, [*arguments.values(), "lanes"], "kernel").body() as args:
            vectors.workspace.memory, vectors.workspace.used = args.pop(), 0
            write(signature(**dict(zip(arguments, args, strict=True))))
        text = str(source)
        machine = processor.machine(0 if len(text) > LONG_CODE else 2)
        with llvm.parse_assembly(text, context) as module:
            module.triple, module.data_layout = processor.triple, str(machine.target_data)
            module.verify()
            _passes().run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
            code: bytes = machine.emit_object(module)
        return (vectors.workspace.used * width).to_bytes(8, "little") + code


@cache  # llvmlite never frees one
def _passes() -> Any:
    """The code is vectorised and unrolled as written, so a few passes do all that is left."""
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_new_gvn_pass()
    passes.add_instruction_combine_pass()
    passes.add_aggressive_dce_pass()
    passes.add_simplify_cfg_pass()
    return passes
