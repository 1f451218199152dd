"""Numba's steps of compilation, with ours added. This uses Numba's internals."""

import operator
from typing import Any

from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.untyped_passes import IRProcessing

from partialinfo.linalg.memory import count_without_atomics
from partialinfo.linalg.products import product


@register_pass(mutates_CFG=False, analysis_only=False)
class _OwnProducts(FunctionPass):
    """Turns each left @ right into a call of `products.product`."""

    _name = "partialinfo_products"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            body = []
            for statement in block.body:
                value = statement.value if isinstance(statement, ir.Assign) else None
                if isinstance(value, ir.Expr) and value.op == "binop" and value.fn is operator.matmul:
                    function = block.scope.redefine("$product", value.loc)
                    body.append(ir.Assign(ir.Global("product", product, value.loc), function, value.loc))
                    statement.value = ir.Expr.call(function, [value.lhs, value.rhs], (), value.loc)
                body.append(statement)
            block.body = body
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return True


class InnerPipeline(CompilerBase):
    """For a kernel that other compiled code calls."""

    def define_pipelines(self) -> list[Any]:
        """Return Numba's usual steps, with our matrix product."""
        steps = DefaultPassBuilder.define_nopython_pipeline(self.state)
        steps.add_pass_after(_OwnProducts, IRProcessing)
        steps.finalize()
        return [steps]


class OuterPipeline(InnerPipeline):
    """For a kernel that Python calls, into which all the inner ones are linked."""

    def define_pipelines(self) -> list[Any]:
        """Return the same steps, writing to a library that uses our counters of references."""
        library = self.state.targetctx.codegen().create_library(self.state.func_id.func_qualname)
        library.enable_object_caching()
        count_without_atomics(library)
        self.state.library = library
        return super().define_pipelines()
