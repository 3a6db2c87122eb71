"""Say where in a plugin's source an error arose."""

from __future__ import annotations

import inspect
import sys
import traceback
from pathlib import Path
from typing import Any

from oht_bench.errors import describe

_NEVER_PLUGINS = {"oht_bench", "numpy", "scipy", "numba", "pandas", "pluggy"}
_NEVER_PLUGINS |= sys.stdlib_module_names - {"__main__"}


def describe_with_place(error: BaseException) -> str:
    """Add the innermost line of the user's own code; or else of the installed plugin."""
    frames = [
        (package, Path(frame.f_code.co_filename), line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if (package := frame.f_globals.get("__name__", "").split(".")[0]) not in _NEVER_PLUGINS
    ]
    own = [each for each in frames if not {"site-packages", "dist-packages"} & set(each[1].parts)]
    own = own or [each for each in frames if each[0] == frames[0][0]]
    return describe(error) + (_place(*own[-1][1:]) if own else "")


def defined_at(function: Any) -> str:
    """Say where a function that broke its contract is defined; empty if it has no source."""
    function = inspect.unwrap(getattr(function, "func", function))
    code = getattr(function, "__code__", None)
    return _place(Path(code.co_filename), code.co_firstlineno) if code else ""


def _place(file: Path, line: int) -> str:
    name = f"{file.parent.name}/{file.name}" if file.stem == "__init__" else file.name
    return f" ({name}, line {line})"
