"""Options from Python, TOML and the command line."""

import argparse
import subprocess
import sys
import tomllib

import pytest

from ofd_gym.checks import InputError, from_mapping
from ofd_gym.data import ReadOptions
from ofd_gym.data.arguments import add_arguments, options_from


def parse(*words):
    parser = argparse.ArgumentParser()
    add_arguments(parser)
    return options_from(parser.parse_args(words))


def test_flags_and_toml_agree_and_only_given_options_appear():
    flags = parse("--column", "x=East = m", "--month-first", "--day", "20221017", "--district", "3")
    toml = "day_first = false\nday = 2022-10-17\ndistrict = 3\ncolumns = {x = 'East = m'}"
    assert set(flags) == {"columns", "day_first", "day", "district"}
    assert ReadOptions(**flags) == from_mapping(ReadOptions, "read", tomllib.loads(toml))
    assert parse() == {}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"when": "a"}}, "valid choices: order_id, placed_at"),
        ({"columns": "x=a"}, "must map"),
        ({"time_unit": "weeks"}, "--time-unit.*valid choices: seconds"),
        ({"day_first": "yes"}, "true or false"),
        ({"encoding": "klingon"}, "--encoding"),
        ({"timezone": "Europe"}, "--timezone"),
        ({"day_start": 24}, "--day-start"),
        ({"day": "Monday"}, "--day must be a date"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        ReadOptions(**options)


def test_the_flags_do_not_load_pandas():
    code = "import sys, ofd_gym.data.arguments; sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
