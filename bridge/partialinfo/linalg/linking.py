"""How compiled code calls a kernel. This uses Numba's internals.

Numba's own `register_jitable` copies a function into each caller and optimises it again there, once
for every level of calls. Here an inner kernel only names those that it calls, and the outermost one,
which is cached on disk, takes in each of them once.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

_needed: list[dict[Any, None]] = []
"""For each inner kernel that is being compiled, innermost last: the code that it calls, in order."""


def stand_in(function: Callable[..., Any], body_for: Callable[..., Callable[..., Any]], options: Any) -> None:
    """Make compiled code run another body where it calls `function`, with positional arguments.

    `body_for` gives that body from the arguments' types, and `options` are the keywords of `numba.njit` for it.
    """

    @functools.cache
    def specialise(arguments: tuple[Any, ...]) -> tuple[Any, dict[Any, None]]:
        dispatcher = numba.njit(body_for(*arguments), **options | {"no_cpython_wrapper": True})
        _needed.append({})
        try:
            dispatcher.compile(arguments)
        finally:
            libraries = _needed.pop()
        result: Any = dispatcher.overloads[arguments]
        return result, libraries | {result.library: None}

    class Call(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            if keywords:
                return None
            result, _ = specialise(tuple(map(types.unliteral, arguments)))
            return result.signature

    infer_global(function, types.Function(Call))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result, libraries = specialise(tuple(signature.args))
        if _needed:
            _needed[-1] |= libraries
        else:
            context.add_linking_libs(reversed(libraries))  # callers first: LLVM drops what is not yet called
        return context.call_internal(builder, result.fndesc, signature, arguments)
