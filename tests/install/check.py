# SPDX-License-Identifier: GPL-3.0-or-later
"""Installs gr-fscss in each way, and uses it with the checkout's copy and the build folder gone.

Usage: check.py [wheel] [git] [cmake] [deb] [debian13]. The last three need root. cmake and deb
install into the system and remove from it, and refuse to run where gr-fscss is installed already.
debian13 runs the whole suite in a chroot, and so only when it is named.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import debian13

ROOT = Path(__file__).resolve().parents[2]
PYTHON = os.path.realpath(sys.executable)  # GNU Radio's own, behind the venv
ENV = {
    k: v
    for k, v in os.environ.items()
    if k not in ("PYTHONPATH", "GRC_BLOCKS_PATH", "LD_LIBRARY_PATH")
}
JOBS = f"-j{os.cpu_count()}"
WERROR = f"-DFSCSS_WERROR={os.environ.get('FSCSS_WERROR', 'OFF')}"


def run(*command, cwd=None, succeeds=True, **env):
    words = list(map(str, command))
    done = subprocess.run(
        words,
        cwd=cwd,
        env={**ENV, **env},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if (done.returncode == 0) != succeeds:
        sys.exit(
            f"{done.stdout}\n`{' '.join(words)}` {'failed' if succeeds else 'should have failed'}"
        )
    return done.stdout


def files_of_checkout():
    names = run("git", "ls-files", "-zco", "--exclude-standard", cwd=ROOT).split("\0")
    return [name for name in names if (ROOT / name).is_file()]


def copy_of_checkout():
    """With uncommitted changes, as a repository of its own."""
    for name in files_of_checkout():
        Path("source", name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, Path("source", name))
    for step in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=check", "-c", "user.email=", "commit", "-m", "Check"],
    ):
        run("git", *step, cwd="source")
    return Path("source").absolute()


def use(prefix, python):
    shutil.rmtree("source")
    home = {"HOME": os.getcwd()}
    Path("message").write_text("Installed and working.\n" * 40)
    assert "came back identical" in run(prefix / "bin/fscss", "loopback", "message")
    link = ["--link-grc"] if prefix.name == "venv" else []
    assert "sees the blocks" in run(prefix / "bin/fscss", "doctor", *link, **home)
    run("grcc", "-o", ".", prefix / "share/gnuradio/examples/fscss/file_loopback.grc", **home)
    run(python, "file_loopback.py", "--source", "message")
    assert Path("received.bin").read_text() == Path("message").read_text()


def use_headers():
    run(
        "cmake",
        "-S",
        Path(__file__).with_name("consumer"),
        "-B",
        "consumer",
        f"-DPYTHON_EXECUTABLE={PYTHON}",
    )
    run("cmake", "--build", "consumer")
    assert "round trip" in run("consumer/consumer")


def assert_absent():
    run(PYTHON, "-c", "import gnuradio.fscss", succeeds=False)
    assert not any(Path(prefix, "bin/fscss").exists() for prefix in ("/usr", "/usr/local"))


def with_pip(from_wheel):
    source, venv = copy_of_checkout(), Path("venv").absolute()
    run(PYTHON, "-m", "venv", "--system-site-packages", venv)
    # Newer than GNU Radio's, and first in CMake's search: the build must pass it over.
    run(venv / "bin/pip", "install", "pybind11[global]>=3")
    package = f"git+file://{source}"
    if from_wheel:
        run(venv / "bin/pip", "wheel", "--no-deps", "-w", "dist", source, CMAKE_ARGS=WERROR)
        (package,) = Path("dist").glob("*.whl")
    run(venv / "bin/pip", "install", package)
    use(venv, venv / "bin/python")
    (module,) = venv.glob("lib/*/site-packages/gnuradio/fscss/fscss_python*")
    module.unlink()
    assert "compiled part is missing" in run(venv / "bin/fscss", "doctor", succeeds=False)


def with_cmake():
    assert_absent()
    build = copy_of_checkout() / "build"
    run("cmake", "-S", build.parent, "-B", build, "-G", "Unix Makefiles", WERROR)
    for step in (["make", JOBS], ["ctest", "--no-tests=error"], ["make", "install"]):
        run(*step, cwd=build)
    run("/usr/local/bin/fscss", "info")  # leaves Python's caches, which must go too
    run("make", "uninstall", cwd=build)
    assert_absent()
    run("make", "install", cwd=build)
    shutil.copy(build / "install_manifest.txt", ".")
    try:
        use(Path("/usr/local"), PYTHON)
        use_headers()
    finally:
        run("cmake", "-P", ROOT / "cmake/Uninstall.cmake")
    assert_absent()


def with_deb():
    assert_absent()
    build = copy_of_checkout() / "build"
    run("cmake", "-S", build.parent, "-B", build, "-DCMAKE_INSTALL_PREFIX=/usr", WERROR)
    run("cmake", "--build", build, JOBS, "--target", "package")
    run("dpkg", "--install", *build.glob("*.deb"))
    try:
        use(Path("/usr"), PYTHON)
        use_headers()
    finally:
        run("dpkg", "--remove", "gr-fscss")
    assert_absent()


USUAL_WAYS = {
    "wheel": lambda: with_pip(from_wheel=True),
    "git": lambda: with_pip(from_wheel=False),
    "cmake": with_cmake,
    "deb": with_deb,
}
WAYS = {**USUAL_WAYS, "debian13": lambda: debian13.check(ROOT, files_of_checkout())}

if unknown := set(sys.argv[1:]) - set(WAYS):
    sys.exit(f"unknown way {unknown.pop()!r}: use {', '.join(WAYS)}")
for way in sys.argv[1:] or USUAL_WAYS:
    if way in ("cmake", "deb", "debian13") and os.geteuid():
        sys.exit(f"{way}: this way of installing needs root")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        ENV["CCACHE_BASEDIR"] = folder
        WAYS[way]()
        os.chdir("/")
    print(f"{way}: installed, and works", flush=True)
