"""Run `python -m benchmarks [NAME ...]` on a quiet machine. Each ratio comes from this one run."""

import argparse

from benchmarks import scaling, stepping

_ALL = (
    *(stepping.single, stepping.vector, stepping.evaluator, stepping.training, stepping.first_step),
    *(scaling.lookahead, scaling.area, scaling.starved, scaling.million, scaling.bound),
)
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in _ALL}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {unknown.pop()!r}; valid choices: {', '.join(BENCHMARKS)}")
    print("| What | Measured | Figure | Target | |\n|---|---|--:|--:|---|")
    for name in names:
        for row in BENCHMARKS[name]():
            target = f"{'≥' if row.higher_is_better else '≤'} {row.target:g}"
            verdict = "holds" if row.holds else "missed"
            print(
                f"| {row.what} | {row.measured} | {row.figure:.3g} | {target} | {verdict} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
