"""These Numba pipelines leave all optimising to the kernel, which shortens the first run.

Numba links each function with everything under it, optimises the whole twice and makes machine
code of it. For a function that only compiled code calls, its caller does all of that again.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba.core import codegen, compiler

_ADDRESS = ir.IntType(8).as_pointer()

SYMBOL_LOADERS: dict[str, Callable[[], object]] = {}
"""For the symbol of each shared function, this holds the call that loads its machine code."""


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout


class _DeferredLibrary(_Library):
    """This library holds one function's LLVM code as it was written, for its callers to link."""

    def finalize(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True
        # Numba stores the constants of such things as `print` in a global, which must exist.
        stub = ir.Module(self.name)
        for variable in self._final_module.global_variables:
            if variable.linkage == binding.Linkage.common:
                pointer = ir.GlobalVariable(stub, _ADDRESS, variable.name)
                pointer.linkage, pointer.initializer = "common", _ADDRESS(None)
        self.codegen._add_module(binding.parse_assembly(str(stub)))

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _CalledLibrary(_DeferredLibrary):
    def add_ir_module(self, module: Any) -> None:
        # Left to itself, LLVM would make one huge function of all that are called only once.
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.discard("alwaysinline")
                function.attributes.add("noinline")
        super().add_ir_module(module)


class _KernelLibrary(_Library):
    def finalize(self) -> None:
        """Link each function under this one once. The linker drops what nothing calls yet."""
        self._linking_libraries = list(reversed(_callees_first(self, {})))
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = "internal"  # so LLVM drops the arguments that it does not use
        made = self.codegen._module_pass_manager()
        passes, *builder = made if isinstance(made, tuple) else [made]  # Numba 0.61 has no builder
        passes.run(self._final_module, *builder)


def _callees_first(library: Any, seen: dict[Any, None]) -> dict[Any, None]:
    for callee in library._linking_libraries:
        if callee not in seen:
            if isinstance(callee, _DeferredLibrary):  # any other holds its callees already
                _callees_first(callee, seen)
            seen[callee] = None
    return seen


class InlinedCompiler(compiler.Compiler):  # type: ignore[misc]
    """This pipeline compiles a function that is copied into its callers."""

    library: type[_Library] = _DeferredLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class CalledCompiler(InlinedCompiler):
    """This pipeline compiles a function that stays one in the machine code of each kernel."""

    library = _CalledLibrary


class KernelCompiler(InlinedCompiler):
    """This pipeline makes the machine code of a kernel or of a shared function."""

    library = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        """Compile, and note the shared functions to load before the result is read from disk."""
        result = super().compile_extra(function)
        names = (one.name for one in result.library._final_module.functions)
        return result._replace(
            reload_init=[SYMBOL_LOADERS[n] for n in names if n in SYMBOL_LOADERS]
        )
