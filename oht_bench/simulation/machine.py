"""What timings depend on: the machine and the libraries."""

from __future__ import annotations

import importlib.metadata
import os
import platform
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

from oht_bench.version import __version__

_version = cache(importlib.metadata.version)  # what this process has loaded stays as it is


@cache
def machine() -> str:
    """Name the kind of machine. Identical nodes of a cluster share a name."""
    try:
        model = _processor_model().strip()
    except (OSError, subprocess.SubprocessError):
        model = ""
    # With no model to go by, no other machine can be taken for the same kind.
    model = model or f"the processor of {platform.node()}"
    return f"{model}, {platform.machine()}, {os.cpu_count()} cores, {platform.system()}"


def _processor_model() -> str:
    if sys.platform == "win32":
        import winreg

        path = r"HARDWARE\DESCRIPTION\System\CentralProcessor\0"
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path) as key:
            return str(winreg.QueryValueEx(key, "ProcessorNameString")[0])
    if sys.platform == "darwin":
        command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
        return subprocess.check_output(command, text=True, timeout=5)
    facts = dict(re.findall(r"(?m)^(.+?)\s*: (.+)$", Path("/proc/cpuinfo").read_text()))
    if "CPU part" in facts and "model name" not in facts:
        return f"ARM {facts.get('CPU implementer', '')} {facts['CPU part']}"
    return str(facts.get("model name", ""))


def versions() -> dict[str, str]:
    """The versions that can change a result."""
    libraries = {name: _version(name) for name in ("numpy", "numba", "scipy")}
    python = ".".join(platform.python_version_tuple()[:2])
    return {"oht-bench": __version__, "Python": python, **libraries}
