"""The GIF, and its flags."""

import pytest
from PIL import Image, ImageSequence

from baselines import cli
from baselines.animation import Stretch
from ofd_gym.rendering.picture import HEIGHT, WIDTH
from tests.markets import day_of, on_a_line

MARKET = ["--scenario", "no-rush", "--episodes", "1", "--no-bound"]
GIF = ["--policies", "greedy", "--gif", "a.gif"]


@pytest.mark.parametrize(
    ("stretch", "first", "last", "frames"),
    [
        (Stretch(), 7200, 9000, 121),
        (Stretch("1:00"), 3600, 5400, 121),
        (Stretch(end="1:00", every=600), 1800, 3600, 4),
        (Stretch("00:00:30", "00:02", 40), 30, 110, 3),
    ],
)
def test_frames_are_equal_slices_of_the_clock(stretch, first, last, frames):
    times = stretch.times(day_of(on_a_line([(t, 0, 9) for t in (0, 7200, 7300, 20_000)], [])))
    assert (times[0], times[-1], len(times)) == (first, last, frames)


def test_the_command_draws_policies_side_by_side(tmp_path):
    flags = ["--gif", str(tmp_path / "a.gif"), "--from", "9:00", "--to", "9:01", "--every", "20"]
    assert cli.main([*MARKET, "--policies", "greedy", "batching:period=60", *flags]) == 0
    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.size == (2 * WIDTH, HEIGHT)
        frames = [frame.convert("RGB") for frame in ImageSequence.Iterator(gif)]
    maps = {f.crop((x, 40, x + HEIGHT, HEIGHT)).tobytes() for f in frames for x in (0, WIDTH)}
    assert len(maps) == 2 * 4


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([*GIF, "--from", "noon"], "HH:MM"),
        ([*GIF, "--to", "9:75"], "HH:MM"),
        ([*GIF, "--from", "9:00", "--to", "8:00"], "must end after"),
        ([*GIF, "--from", "20:00"], "orders run from 07:"),
        ([*GIF, "--every", "0"], "between frames"),
        ([*GIF, "--every", "0.1"], "limit is 1,000"),
        (["--gif", "a.gif"], "needs --policies"),
        (["--from", "9:00"], "only with --gif"),
        (["--gif", "a.mp4"], "valid choices: .gif"),
        (["--gif", "folder.gif"], "it is a folder"),
        (["--report", "a.pdf"], "valid choices: .html"),
        (["--report", "a.html", "--json", "a.html"], "another output"),
    ],
)
def test_bad_flags_are_refused_before_the_work(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "folder.gif").mkdir()
    monkeypatch.delattr(cli, "evaluate")
    assert cli.main([*MARKET, *flags]) == 2
    assert message in capsys.readouterr().err
