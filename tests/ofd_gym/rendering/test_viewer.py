"""Rendering as a user of either environment meets it."""

import copy
import pickle
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from PIL import ImageColor

from ofd_gym.rendering import marks, picture
from tests.markets import FULL, MATCH, SMALL_CITY, on_a_line

both = pytest.mark.parametrize("env_id", [MATCH, FULL])
WAIT = {MATCH: 0, FULL: [0, 0]}
SEND = {MATCH: 1, FULL: [1, 1]}


def started(env_id, mode, **settings):
    env = gym.make(env_id, render_mode=mode, **(settings or {"scenario": SMALL_CITY}))
    env.reset(seed=0)
    return env


@pytest.fixture
def pygame(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    return pytest.importorskip("pygame")


def test_making_and_stepping_loads_no_drawing_library():
    script = (
        "import sys, gymnasium as gym; env = gym.make('ofd_gym:OFDMatch-v0', render_mode='ansi');"
        "env.reset(); env.step(0); env.render();"
        "print({'matplotlib', 'pygame', 'networkx', 'PIL'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_text_lists_the_offer_and_keeps_terminal_codes_out():
    trace = on_a_line([(0, 0, 100)], [(0, 130), (0, 40), (0, 100)], ids=["寿司\x1b[2J"])
    lines = started(MATCH, "ansi", data=trace).render().splitlines()
    assert lines[0].startswith("00:00:00   cost so far 0")
    assert lines[-4:] == [
        "deciding order 寿司?[2J: ready in 1:40",
        "  1  driver 1: drive 0:40, 1:00 early",
        "  2  driver 2: drive 1:40, on time",
        "  3  driver 0: drive 2:10, 0:30 late",
    ]
    assert ["".join(line.split()) for line in lines if "@" in line and "|" in line] == ["|@123|"]


@both
def test_the_map_shows_a_driver_who_was_sent_too_early(env_id):
    def waiting_pixels():
        the_map = env.render()[:, : picture.SIDE]
        return (the_map == ImageColor.getrgb(marks.WAITING)).all(axis=2).sum()

    trace = on_a_line([(0, 0, 500), (100, 900, 500)], [(0, 30), (100, 800)])
    env = started(env_id, "rgb_array", data=trace)
    while not env.unwrapped.graph().edges:
        env.step(WAIT[env_id])
    assert not waiting_pixels()
    assert env.step(SEND[env_id])[4]["time"] == 100
    assert waiting_pixels()


@both
@pytest.mark.parametrize("mode", ["rgb_array", "ansi"])
def test_markets_of_one_point_or_without_drivers_render_to_the_end(env_id, mode):
    for drivers in ([(0, 5)], []):
        env = started(env_id, mode, data=on_a_line([(0, 5, 0)], drivers), review=3000)
        env.render()
        while not env.step(WAIT[env_id])[2]:
            pass
        last = env.render()
        if mode == "ansi":
            assert "(closed)   cost so far 21,600" in last
        else:
            assert last.shape == (576, 832, 3) and last.dtype == np.uint8


@both
def test_human_mode_draws_on_reset_and_step_and_in_copies(env_id, pygame):
    def on_screen():
        return pygame.surfarray.array3d(pygame.display.get_surface()).swapaxes(0, 1)

    env, twin = started(env_id, "human"), started(env_id, "rgb_array")
    first = on_screen()
    assert np.array_equal(first, twin.render())
    copies = [copy.deepcopy(env), pickle.loads(pickle.dumps(env))]
    twin.step(SEND[env_id])
    for each in (*copies, env):
        pygame.display.get_surface().fill(0)
        each.step(SEND[env_id])
        assert np.array_equal(on_screen(), twin.render())
    env.close()
    assert not pygame.display.get_init()


def test_the_episode_outlives_its_window(pygame):
    env = started(MATCH, "human")
    pygame.event.post(pygame.event.Event(pygame.QUIT))
    env.step(0)
    env.step(0)
    assert not pygame.display.get_init()


@pytest.mark.parametrize("cause", ["needs pygame", "no screen", "no window"])
def test_human_mode_says_once_why_it_shows_nothing(cause, pygame, monkeypatch, caplog):
    if cause == "needs pygame":
        monkeypatch.setitem(sys.modules, "pygame", None)
    elif cause == "no screen":
        pygame.display.init()
        monkeypatch.delenv("SDL_VIDEODRIVER")
    else:
        monkeypatch.setenv("SDL_VIDEODRIVER", "none-such")
    started(MATCH, "human").step(0)
    assert len(caplog.messages) == 1 and cause in caplog.text


@both
def test_rendering_before_reset_asks_for_one(env_id):
    env = gym.make(env_id, render_mode="ansi", scenario=SMALL_CITY).unwrapped
    for view in (env.render, env.graph):
        with pytest.raises(gym.error.ResetNeeded):
            view()


def test_record_video(tmp_path):
    moviepy = pytest.importorskip("moviepy")
    env = gym.make(MATCH, render_mode="rgb_array", scenario=SMALL_CITY)
    env = gym.wrappers.RecordVideo(env, str(tmp_path / "video"))
    env.reset(seed=0)
    for _ in range(4):
        env.step(1)
    env.close()
    with moviepy.VideoFileClip(next(tmp_path.rglob("*.mp4"))) as clip:
        assert (list(clip.size), clip.n_frames) == ([832, 576], 5)
