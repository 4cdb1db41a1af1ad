# SPDX-License-Identifier: GPL-3.0-or-later
"""What the sim subcommands share: where the work runs, and where its results go."""

import argparse
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ...io import PIPE, check_writable, is_stream, refuse_overwriting, write_whole
from ...sim import Runner, check_plot_path, write_csv
from ..console import note
from .units import positive_count


def add_run_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--workers", type=positive_count, metavar="N", help="default: one a core")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, such as tcp://HOST:8786")
    add(
        "--checkpoint",
        metavar="FILE",
        help="keep finished work here (default: beside the output, until the run is complete)",
    )
    add("--quiet", action="store_true", help="show no progress")


def add_result_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--csv", default=PIPE, metavar="OUT", help="the results (default: stdout)")
    parser.add_argument("--plot", metavar="OUT", help="draw them, as .png, .svg or .pdf")


def check_result_paths(args: argparse.Namespace) -> None:
    """Refuse now what would fail, or do harm, when the results are written."""
    refuse_overwriting(
        outputs=[args.csv, args.plot, _checkpoint(args, args.csv)],
        inputs=[getattr(args, "codebook", None)],
    )
    check_writable(args.csv)
    if args.plot:
        check_plot_path(args.plot)
        check_writable(args.plot)


def write_results(rows: Sequence[Any], args: argparse.Namespace) -> None:
    if args.csv == PIPE:
        write_csv(rows, sys.stdout)
    else:
        write_csv(rows, text := io.StringIO())
        write_whole(args.csv, text.getvalue().encode())


def _checkpoint(args: argparse.Namespace, output: str) -> str | None:
    return args.checkpoint or (None if is_stream(output) else f"{output}.checkpoint")


@contextmanager
def resumable(args: argparse.Namespace, output: str) -> Iterator[Runner]:
    """The same command again goes on where this one is interrupted."""
    checkpoint = _checkpoint(args, output)
    refuse_overwriting(outputs=[output, checkpoint], inputs=[])
    if checkpoint and os.path.exists(checkpoint):
        note(f"resuming from {checkpoint}")
    try:
        yield Runner(
            workers=args.workers,
            processes=True,
            scheduler=args.scheduler,
            checkpoint=checkpoint,
            progress=not args.quiet,
        )
    except KeyboardInterrupt:
        if checkpoint:
            note(f"the finished work is in {checkpoint}: run the same command again to go on")
        raise
    if checkpoint and not args.checkpoint and os.path.exists(checkpoint):
        os.unlink(checkpoint)
