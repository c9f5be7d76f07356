"""Run `python -m benchmarks [NAME ...]` on a quiet machine. Each ratio comes from this one run."""

import argparse

from benchmarks import cities, fleet, learning, scaling, stepping, vector

_ALL = (
    *(stepping.single, vector.vector, vector.dense, learning.time_to_learn),
    *(stepping.evaluator, stepping.training, stepping.first_step),
    *(scaling.lookahead, scaling.area, scaling.starved, scaling.million, scaling.bound),
    *(fleet.trips, fleet.large_fleet, fleet.routes, scaling.sampled),
    *(cities.cities, cities.ppo_in_cities, cities.learned_in_cities),
)
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in _ALL}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--no-targets", action="store_true", help="print the figures alone")
    args = parser.parse_args()
    names = args.names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {unknown.pop()!r}; valid choices: {', '.join(BENCHMARKS)}")
    header = ("What", "Measured", "Figure", "Target", "")
    columns = 3 if args.no_targets else len(header)
    print("|", " | ".join(header[:columns]), "|")
    print("|", "|".join(("---", "---", "--:", "--:", "---")[:columns]), "|", sep="")
    for name in names:
        for row in BENCHMARKS[name]():
            print("|", " | ".join(row.cells()[:columns]), "|", flush=True)


if __name__ == "__main__":
    main()
