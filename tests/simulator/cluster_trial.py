# SPDX-License-Identifier: GPL-3.0-or-later
"""One sweep here and one on a Dask cluster that loses a worker. Run it in a private network."""

import os
import subprocess
import sys

import distributed

ADDRESS = "tcp://127.0.0.1:8786"
SWEEP = [sys.executable, *"-m gnuradio.fscss.cli sim --ebn0 4,5 --errors 800 --quiet".split()]
DASK = [sys.executable, "-m", "dask"]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard"]


def start(*command):
    processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))
    return processes[-1]


def finished_units():
    return os.path.exists("work") and len(open("work").readlines()) - 1  # noqa: SIM115


processes = []
try:
    start(*DASK, "scheduler", *LOCAL, "--dashboard-address", "127.0.0.1:0")
    workers = [
        start(*DASK, "worker", ADDRESS, *LOCAL, "--nthreads", "1", "--no-nanny", "--name", name)
        for name in "ab"
    ]
    with distributed.Client(ADDRESS, timeout=120) as client:
        client.wait_for_workers(2)
        names = {
            address: info["name"] for address, info in client.scheduler_info()["workers"].items()
        }
        sweep = start(
            *SWEEP, "--scheduler", ADDRESS, "--checkpoint", "work", "--csv", "cluster.csv"
        )
        while sweep.poll() is None:
            busy = [address for address, tasks in client.processing().items() if tasks]
            if busy and finished_units() > 8:
                workers["ab".index(names[busy[0]])].kill()
                print("killed a worker mid-run")
                break
    assert sweep.wait() == 0
    subprocess.run([*SWEEP, "--csv", "local.csv"], check=True)
finally:
    for process in processes:
        process.kill()
        process.wait()
