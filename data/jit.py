"""The one way in which the project compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def kernel(function: FunctionT) -> FunctionT:
    """Compile with numba on first use, and keep the machine code on disk where that is possible."""
    try:
        return cast(FunctionT, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # neither the install folder nor the user's cache can be written
        return cast(FunctionT, numba.njit(error_model="numpy")(function))
