"""Count instructions and cache misses in valgrind's simulator: `python -m benchmarks.cache_misses`.

The counts do not depend on what else the machine is doing. The simulated caches are those of one
core: 32 KB at the first level and 1 MB at the second. A prefetch is not simulated, so a miss that
it hides is still counted.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.vector import playing

VALGRIND = (
    *("valgrind", "--quiet", "--tool=callgrind", "--instr-atstart=no", "--cache-sim=yes"),
    *("--D1=32768,8,64", "--LL=1048576,16,64"),
)
# Valgrind knows no AVX-512. Naming a processor lets the code be compiled outside it.
PROCESSOR = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "", "OMP_NUM_THREADS": "1"}


STEPS = 20_000
CASES: dict[str, Callable[[], Callable[[], float]]] = {
    **{f"{n} copies": partial(playing, n, STEPS // n, threads=1) for n in (16, 64)},
    "64 copies, raw": partial(playing, 64, STEPS // 64, threads=1, observation="raw"),
}


def _count(folder: str, names: list[str]) -> None:
    """Under valgrind: simulate each case, and print its counts for one step of one copy."""

    def tell(option: str) -> None:
        subprocess.run(["callgrind_control", option, str(os.getpid())], capture_output=True)

    print("| A step among | Instructions | First-level misses | Second-level misses |")
    print("|---|--:|--:|--:|")
    for number, name in enumerate(names, 1):
        run = CASES[name]()
        tell("--instr=on")
        units = run()
        tell("--dump")
        tell("--instr=off")
        lines = Path(folder, f"counts.{number}").read_text().splitlines()
        header = dict(line.split(":", 1) for line in lines if line.startswith(("events", "totals")))
        counts = dict(
            zip(header["events"].split(), map(int, header["totals"].split()), strict=True)
        )
        totals = counts["Ir"], counts["D1mr"] + counts["D1mw"], counts["DLmr"] + counts["DLmw"]
        print(f"| {name} |", *(f"{total / units:,.0f} |" for total in totals), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="the cases whose names contain this")
    parser.add_argument("--folder", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.folder:
        return _count(args.folder, [name for name in CASES if args.only in name])
    environment = os.environ | PROCESSOR
    warm_up = f"from {__spec__.name} import playing; playing(1, 1)()"
    subprocess.run([sys.executable, "-c", warm_up], env=environment, check=True)
    with tempfile.TemporaryDirectory() as folder:
        command = [*VALGRIND, f"--callgrind-out-file={folder}/counts", sys.executable]
        command += ["-m", __spec__.name, args.only, "--folder", folder]
        subprocess.run(command, env=environment, check=True)


if __name__ == "__main__":
    main()
