"""Run `python train.py --help`. An installed package has the same command as `ofd-train`."""

from agents.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
