"""A Numba pipeline that leaves the machine code to the kernel.

Numba optimises each function, with everything under it, and makes machine code of it. For a
function that only compiled code calls, the kernel above it does all of that again.
"""

from typing import Any

from llvmlite import binding, ir
from numba.core import codegen, compiler


class _DeferredLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Holds a function's LLVM code as it was written, for its callers to link."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True
        self._get_module_for_linking()
        # Numba stores the constants of such things as `print` in a global, which must exist.
        stub = ir.Module(self.name)
        for variable in self._final_module.global_variables:
            if variable.linkage == binding.Linkage.common:
                pointer = ir.GlobalVariable(stub, ir.IntType(8).as_pointer(), variable.name)
                pointer.linkage, pointer.initializer = (
                    "common",
                    ir.Constant(pointer.value_type, None),
                )
        self.codegen._add_module(binding.parse_assembly(str(stub)))

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class DeferredCompiler(compiler.Compiler):  # type: ignore[misc]
    """For `numba.njit`'s `pipeline_class`."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _DeferredLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
