"""Compare the model families from the shell."""

import argparse
import sys
from collections.abc import Sequence

from ofd_gym.checks import InputError
from ofd_gym.prediction import History, compare
from ofd_gym.prediction.families import FAMILIES
from ofd_gym.prediction.training import FOLDS, HELD_OUT
from ofd_gym.scenarios import SCENARIOS
from ofd_gym.support.files import write_text


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = _parser().parse_args(argv)
    try:
        comparison = compare(
            _history(options),
            options.families,
            features=options.features,
            folds=options.folds,
            held_out=options.held_out,
            progress=lambda family: print(f"Training {family} ...", file=sys.stderr),
        )
        print(comparison)
        if options.csv:
            write_text(options.csv, comparison.scores.to_csv(lineterminator="\n"))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m ofd_gym.prediction",
        description="Compare models that predict the food processing time (FPT).",
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--data", metavar="PATH", help="your orders, as evaluate.py reads them")
    source.add_argument("--scenario", choices=SCENARIOS, help="a generated city (default: overall)")
    add = parser.add_argument
    add("--days", type=int, help="generated days (default: 28)")
    add("--seed", type=int, help="of the first generated day (default: 0)")
    add("--families", nargs="+", metavar="NAME", help=f"of {', '.join(FAMILIES)} (default: all)")
    add("--features", nargs="+", metavar="NAME", help="to learn from (default: all)")
    add("--folds", type=int, default=FOLDS, help="of cross-validation (default: %(default)s)")
    add(
        "--held-out",
        type=float,
        default=HELD_OUT,
        metavar="SHARE",
        help="of the orders, the latest, to test on (default: %(default)s)",
    )
    add("--csv", metavar="FILE", help="also write the scores here")
    return parser


def _history(options: argparse.Namespace) -> History:
    names = ("scenario", "days", "seed")
    generated = {name: value for name in names if (value := getattr(options, name)) is not None}
    if options.data is None:
        history = History.from_scenario(**generated)
        print(f"Generated history of the {options.scenario or 'overall'} scenario.")
        return history
    if generated:
        raise InputError("--days and --seed apply to a generated history, not to --data")
    from ofd_gym.data import read

    dataset = read(options.data)
    print(dataset.summary)
    return History.from_traces(dataset.days)


if __name__ == "__main__":
    sys.exit(main())
