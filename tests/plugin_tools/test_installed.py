"""The package as a user gets it: installed outside the checkout."""

import math
import os
import re
import shutil
import subprocess
import sys
import sysconfig

import matplotlib
import pytest

from tests.support import ROOT

OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation"]
# Root can write anywhere, unless it gives up that right.
MEEKLY = (
    ["setpriv", "--bounding-set=-dac_override"] if os.name == "posix" and not os.geteuid() else []
)

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX paths and permissions")


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def new_environment(home):
    """It borrows the dependencies, so that no network is needed. Returns its site-packages."""
    call(sys.executable, "-m", "venv", "--without-pip", home)
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return packages


GJS_KERNEL = """
import numpy as np
from oht_bench.builtin.scores import GJS
from numba.core import event

compilations = []
class Listener(event.Listener):
    def on_start(self, _): compilations.append(1)
    def on_end(self, _): pass
event.register("numba:compile", Listener())

counts, first = np.array([[[3, 2, 5]]], np.int32), np.zeros((1, 1), np.int64)
print(GJS.kernel(counts, first[0], first, np.array([[5, 3, 2]]))[0, 0], bool(compilations))
"""


def test_compiled_code_follows_an_upgrade(lab, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    source = lab.folder / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "reports"))
    packages = new_environment(lab.folder / "env")
    python = lab.folder / "env/bin/python"

    def kernel():
        value, compiled = call(python, "-c", GJS_KERNEL).split()
        return float(value), compiled == "True"

    call(python, "-m", "pip", "install", *OFFLINE, source)
    before, _ = kernel()
    assert kernel() == (before, False)

    helper = source / "oht_bench/kernels/xlogx.py"
    helper.write_text(helper.read_text().replace("table[np.uint64(x)]", "2 * table[np.uint64(x)]"))
    (source / "oht_bench/version.py").write_text('__version__ = "99.0"')
    call(python, "-m", "pip", "install", *OFFLINE, "--upgrade", source)
    assert list(packages.rglob("*.nbi")), "pip leaves the cache behind"
    after, _ = kernel()
    doubled_terms = sum(count * math.log(count) for count in (5, 3, 2)) / 10
    assert after == pytest.approx(before + doubled_terms)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_from_install_to_report(lab, source):
    if source == "wheel":
        call(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", "dist", ROOT)
        (target,) = (lab.folder / "dist").iterdir()
    elif (ROOT / ".git").exists() and shutil.which("git"):
        target = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is no git checkout")
    home = lab.folder / "env"
    packages = new_environment(home)
    python, command = home / "bin/python", home / "bin/oht-bench"
    call(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", target)
    assert (packages / "oht_bench/py.typed").exists()
    assert call(python, "-c", "import oht_bench; print(oht_bench.__file__)").startswith(str(home))

    call(command, "new", "score", "packaged", "--package")
    call(python, "-m", "pip", "install", *OFFLINE, "./oht-bench-packaged")
    before = set(packages.rglob("*"))
    call("chmod", "-R", "a-w", packages)
    try:
        caches = {"XDG_CACHE_HOME": str(lab.folder / "cache")}
        caches["MPLCONFIGDIR"] = matplotlib.get_cachedir()  # which has its list of fonts
        inside = {"cwd": lab.folder / "project", "env": os.environ | caches}
        call(*MEEKLY, command, "init", "project")
        call(*MEEKLY, python, "-m", "pytest", "-q", "oht-bench-packaged", env=inside["env"])
        call(*MEEKLY, command, "new", "score", "mine", **inside)
        call(*MEEKLY, command, "check", "mine", **inside)
        first = lab.folder / "project/scenarios/first.toml"
        first.write_text(first.read_text().replace("[50, 100, 150]", "50"))
        call(
            *MEEKLY,
            command,
            "run",
            "scenarios",
            "--tests",
            "pooled-known",
            "--quick",
            "-j",
            1,
            **inside,
        )
    finally:
        call("chmod", "-R", "u+w", packages)
    assert set(packages.rglob("*")) == before
    page = (lab.folder / "project/reports/latest/index.html").read_text()
    page = re.sub("</?a[^>]*>", "", page)
    assert all(f"Your score {score} " in page for score in ("mine", "packaged"))
