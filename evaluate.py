"""Run `python evaluate.py --help`. An installed package has the same command as `ofd-evaluate`."""

from baselines.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
