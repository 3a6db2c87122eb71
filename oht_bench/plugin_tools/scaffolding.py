"""The files of a new plugin or project. Nothing is ever overwritten."""

from __future__ import annotations

import keyword
import re
from pathlib import Path
from string import Template

from oht_bench.errors import InputError
from oht_bench.files.writing import write_whole
from oht_bench.registry.local_modules import is_installed

KINDS = ("score", "test", "generator")
_OWN_SCORES_ONLY = b"""# This runs once you have a score of your own, and compares it with gjs.
scores = ["gjs"]
with_own = true
"""
_HERE = Path(__file__).parent


def plugin_files(kind: str, name: str, *, package: bool) -> dict[str, bytes]:
    if kind not in KINDS:
        raise InputError(f"{kind!r} is no kind of plugin. Choose from: {', '.join(KINDS)}.")
    if not re.fullmatch(r"[A-Za-z]([\w-]{0,58}[A-Za-z0-9])?", name, re.ASCII):
        raise InputError(
            f"{name!r} is no good name. Use letters, digits and inner hyphens, as in my-{kind}."
        )
    module = name.lower().replace("-", "_")
    if not package:
        # Its folder joins the import path, where it must hide no other module.
        if keyword.iskeyword(module) or is_installed(module):
            module += f"_{kind}"
        return {f"plugins/{module}.py": _filled(kind, name=name)}
    project = f"oht-bench-{module.replace('_', '-')}"
    module = f"oht_bench_{module}"
    return {
        f"{project}/pyproject.toml": _filled(
            "pyproject", name=name, kind=kind, project=project, module=module
        ),
        f"{project}/{module}/__init__.py": _filled(kind, name=name),
        f"{project}/tests/test_plugin.py": _filled("package_test", name=name),
    }


def project_files() -> dict[str, bytes]:
    # A wheel carries the shipped files inside the package; a checkout has them beside it.
    root = _HERE / "shipped" if (_HERE / "shipped").is_dir() else _HERE.parents[1]
    files = {"README.md": _filled("readme"), "scenarios/first.toml": _filled("first")}
    for name in ("plugins/hellinger.py", "examples/pumps.csv"):
        files[name] = (root / name).read_bytes()
    scenarios = root / "scenarios"
    for file in sorted(scenarios.rglob("*.toml")):
        files[f"gallery/{file.relative_to(scenarios).as_posix()}"] = file.read_bytes()
    for file in sorted(scenarios.glob("scores/*.toml")):
        _, _, keys = file.read_bytes().partition(b"\n")
        keys = re.sub(rb"own_scores_on.*\n", b"", keys)  # the sequential tests meet in first.toml
        files[f"scenarios/scores/{file.name}"] = _OWN_SCORES_ONLY + keys
    return files


def _filled(template: str, **values: str) -> bytes:
    text = (_HERE / "templates" / f"{template}.txt").read_text(encoding="utf-8")
    return Template(text).substitute(values).encode()


def write_new(folder: Path, files: dict[str, bytes]) -> list[Path]:
    """Write all of the files, or none."""
    paths = [folder / name for name in files]
    for path in paths:
        if path.exists() or path.is_symlink():
            raise InputError(
                f"{path} exists already, so nothing was written. Choose another name, or move it."
            )
        if blocking := [parent for parent in path.parents if parent.is_file()]:
            raise InputError(
                f"{blocking[0]} is a file, not a folder. Choose another place, or move it."
            )
    for path, content in zip(paths, files.values(), strict=True):
        write_whole(path, content)
    return paths
