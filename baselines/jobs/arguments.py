"""The flags that say where a command's jobs run."""

import argparse
from pathlib import Path

from baselines.jobs.runner import Runner
from ofd_gym import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `runner_from` reads."""
    group = parser.add_argument_group("where the work runs (the results do not depend on it)")
    add = group.add_argument
    add("--jobs", type=int, metavar="N", help="local cores to use (default: all)")
    add("--ray-address", metavar="ADDRESS", help="use a running Ray cluster: HOST:PORT or auto")
    add(
        "--resume-dir",
        type=Path,
        metavar="DIR",
        help="keep each finished job here, and skip those already here (they are pickles, and "
        "loading one can run code: use only a folder that you trust)",
    )


def runner_from(args: argparse.Namespace) -> Runner:
    """The runner that the flags describe. It shows progress."""
    if args.jobs is not None and args.ray_address is not None:
        raise InputError("give either --jobs or --ray-address, not both")
    return Runner(args.jobs, args.ray_address, args.resume_dir, progress=True)
