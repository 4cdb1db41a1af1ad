# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the README's first commands on a bare Debian 13, in a chroot that mmdebstrap makes.

The chroot is deleted afterwards, unless FSCSS_CHROOT names a folder to keep it in. The next run
then takes it up with its packages and its build, and PYTEST_ADDOPTS can choose the tests.
"""

import filecmp
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

SUITE = "trixie"
CHECKOUT = "home/gr-fscss"
KEPT = Path(folder).absolute() if (folder := os.environ.get("FSCSS_CHROOT")) else None
SITE_CERTIFICATES = "usr/local/share/ca-certificates"
PASSED_ON = re.compile(
    r"(?i:(https?|no)_proxy)|PIP_INDEX_URL|PYTEST_ADDOPTS|FSCSS_WERROR|CMAKE_BUILD_PARALLEL_LEVEL"
)
# Mounts and processes end with these namespaces, so nothing of the host stays inside the folder.
UNSHARE = ["unshare", "--mount", "--pid", "--kill-child", "--mount-proc"]
# The folder is bound to itself because `unshare` in the tests needs / to be a mount point.
ENTER = """
mount --bind "$1" "$1"
mount -t proc proc "$1/proc"
mount --rbind /dev "$1/dev"
mount --rbind /sys "$1/sys"
exec chroot "$@"
"""


def call(what, *command, **options):
    if subprocess.run(list(map(str, command)), stdin=subprocess.DEVNULL, **options).returncode:
        sys.exit(f"debian13: {what} failed")


def debian_mirror():
    """The one that this machine's apt uses."""
    ask = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian"]
    mirrors = subprocess.check_output(ask, text=True).split()
    if not mirrors:
        sys.exit("debian13: apt knows no Debian mirror. On Debian, run `apt-get update` first")
    return mirrors[0]


def bootstrap(root):
    if (root / CHECKOUT).is_dir():
        return
    print(f"debian13: making a chroot in {root}", flush=True)
    options = ["--quiet", "--variant=apt", "--include=ca-certificates", "--dpkgopt=force-unsafe-io"]
    call("mmdebstrap", *UNSHARE, "mmdebstrap", *options, SUITE, root, debian_mirror())
    shutil.copy("/etc/hosts", root / "etc")
    # Behind a site's own certificate authority, pip would otherwise find no package.
    if Path("/", SITE_CERTIFICATES).is_dir():
        shutil.copytree(Path("/", SITE_CERTIFICATES), root / SITE_CERTIFICATES, dirs_exist_ok=True)
        run_inside(root, "update-ca-certificates >/dev/null")
    (root / CHECKOUT).mkdir()


def update_copy(source, names, copy):
    """Unchanged files keep their times, so that a kept build compiles only what it must."""
    listing = copy.with_suffix(".files")
    for gone in set(listing.read_text().splitlines() if listing.exists() else ()) - set(names):
        (copy / gone).unlink(missing_ok=True)
    for name in names:
        if not ((copy / name).exists() and filecmp.cmp(source / name, copy / name, shallow=False)):
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source / name, copy / name)
    listing.write_text("\n".join(names))


def run_inside(root, line):
    env = {name: value for name, value in os.environ.items() if PASSED_ON.fullmatch(name)}
    env.update(PATH="/usr/sbin:/usr/bin:/sbin:/bin", HOME="/root", LANG="C.UTF-8")
    call(f"`{line}`", *UNSHARE, "sh", "-ec", ENTER, "sh", root, "bash", "-ec", line, env=env)


def check(source, names):
    """`names` are the files of the checkout `source`."""
    root = KEPT or Path("chroot").absolute()
    bootstrap(root)
    update_copy(source, names, root / CHECKOUT)
    if (shared := source.parent / "shared").is_dir():  # recordings that some tests read
        shutil.copytree(shared, (root / CHECKOUT).with_name("shared"), dirs_exist_ok=True)
    first_commands = re.search(r"```sh\n(.*?)```", (source / "README.md").read_text(), re.S)[1]
    run_inside(root, f"cd /{CHECKOUT}\n{first_commands}")
