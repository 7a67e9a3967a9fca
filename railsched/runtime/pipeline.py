"""Two changes to how numba compiles a loop that calls many kernels. Like `addresses.py`, they use numba's internals.

numba optimises each function together with all that it calls, and makes machine code of it. A kernel deep in a loop is
thus compiled again for every caller above it. Here that is done once, for the whole loop.

A truth value at the top of a tree of `Addresses` is known when the loop is compiled. Code under `if arrays.flag:` is
left out if it is false, so it takes no time to compile or to run. The loop is compiled once for each value.
"""

from typing import Any

from numba.core import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.untyped_passes import IRProcessing


@register_pass(mutates_CFG=False, analysis_only=False)
class _FillInFlags(FunctionPass):  # type: ignore[misc]
    """Puts a constant in place of each flag that is read from an argument. numba then prunes the dead branches."""

    _name = "fill_in_flags"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        flags = {
            name: getattr(kind, "flags", {}) for name, kind in zip(state.func_ir.arg_names, state.args, strict=True)
        }
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                read = assignment.value
                if isinstance(read, ir.Expr) and read.op == "getattr" and read.attr in flags.get(read.value.name, ()):
                    assignment.value = ir.Const(flags[read.value.name][read.attr], read.loc)
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return True


class LoopCompiler(Compiler):  # type: ignore[misc]
    """For a loop that is called from Python."""

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.add_pass_after(_FillInFlags, IRProcessing)
        pipeline.finalize()
        return [pipeline]


class KernelCompiler(LoopCompiler):
    """For a kernel that only compiled code calls."""

    def define_pipelines(self) -> list[Any]:
        self.state.library = _Unfinished(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


class _Unfinished(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only for linking into its callers."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """numba needs the addresses of its variables, so it is loaded, but without its functions."""
        whole, self._final_module = self._final_module, self._final_module.clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()
        self._loaded, self._final_module = self._final_module, whole
