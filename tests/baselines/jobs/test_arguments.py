import pytest

from baselines import Runner
from baselines.jobs import add_arguments, runner_from
from ofd_gym import InputError
from ofd_gym.commands.shared import Parser


def runner(*flags):
    add_arguments(parser := Parser())
    return runner_from(parser.parse_args(flags))


def test_a_command_uses_all_cores_unless_told_otherwise(tmp_path):
    assert runner() == Runner(None, progress=True)
    assert runner("--jobs", "3", "--resume-dir", str(tmp_path)) == Runner(3, None, tmp_path, True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--jobs", "0"], "jobs must be a whole number from 1"),
        (["--jobs", "2", "--ray-address", "auto"], "not both"),
        (["--ray-address", ""], "HOST:PORT or auto"),
        (["--resume-dir", __file__], "it is a file"),
    ],
)
def test_bad_flags_are_refused(flags, message):
    with pytest.raises(InputError, match=message):
        runner(*flags)
