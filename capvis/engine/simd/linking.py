"""A numba pipeline for routines, which leaves their optimisation to the kernels that call them.

numba optimises each function and generates its machine code, and does both again in every function
that calls it, directly or not. A routine's own copy never runs, and making those copies would
double LLVM's share of the time to compile.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# numba's private methods, on which `_LinkOnlyLibrary` depends.
_INTERNALS = ("_optimize_final_module", "_finalize_specific", "_get_module_for_linking")


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that can be linked into other functions, but has no machine code of its own."""

    def _optimize_final_module(self) -> None:
        """Do nothing, since the kernel is optimised as a whole."""

    def _finalize_specific(self) -> None:
        """Set aside the copy that callers link, and tell LLVM to skip the original's functions."""
        self._finalized = True
        self._get_module_for_linking()
        for function in self.get_defined_functions():
            function.linkage = "available_externally"
        super()._finalize_specific()


class LinkOnlyCompiler(Compiler):
    """numba's default compiler, with a `_LinkOnlyLibrary` if this version of numba allows one."""

    def define_pipelines(self) -> Any:
        """Choose the library, and return the default passes."""
        if all(hasattr(JITCodeLibrary, name) for name in _INTERNALS):
            codegen, name = self.state.targetctx.codegen(), self.state.func_id.func_qualname
            self.state.library = _LinkOnlyLibrary(codegen, name)
        return super().define_pipelines()
