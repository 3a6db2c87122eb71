"""The package as a user gets it: installed outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig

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


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_from_install_to_report(lab, source):
    """The new environment borrows the dependencies, so that no network is needed."""
    pip, home = [sys.executable, "-m", "pip"], lab.folder / "env"
    if source == "wheel":
        call(*pip, "wheel", *OFFLINE, "--wheel-dir", "dist", ROOT)
        (target,) = (lab.folder / "dist").iterdir()
    elif (ROOT / ".git").exists() and shutil.which("git"):
        target = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is no git checkout")
    call(sys.executable, "-m", "venv", "--without-pip", home)
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python, command = home / "bin/python", home / "bin/oht-bench"
    call(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", target)
    assert (packages / "oht_bench/py.typed").exists()
    assert call(python, "-c", "import oht_bench; print(oht_bench.__file__)").startswith(str(home))

    call(command, "new", "score", "packaged", "--package")
    call(python, "-m", "pip", "install", *OFFLINE, "./oht-bench-packaged")
    call(python, "-m", "pytest", "-q", "oht-bench-packaged")
    before = set(packages.rglob("*"))
    call("chmod", "-R", "a-w", packages)
    try:
        inside = {
            "cwd": lab.folder / "project",
            "env": os.environ | {"XDG_CACHE_HOME": str(lab.folder / "cache")},
        }
        call(*MEEKLY, command, "init", "project")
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
            "fixed-known",
            "--quick",
            "-j",
            1,
            **inside,
        )
    finally:
        call("chmod", "-R", "u+w", packages)
    assert set(packages.rglob("*")) == before
    page = (lab.folder / "project/reports/latest/index.html").read_text()
    assert all(f"fixed-known ({score})" in page for score in ("mine", "packaged", "hellinger"))
