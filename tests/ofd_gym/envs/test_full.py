"""What is particular to `OFDMatchFull-v0`."""

import gymnasium as gym
import numpy as np
import pytest

from baselines import Batching
from ofd_gym import InputError, make_world
from ofd_gym.market.epochs import Epoch
from tests.markets import FULL, on_a_line, play

THREE_PAIRS = on_a_line([(0, 0, 0), (0, 10, 0), (0, 20, 0)], [(0, 1), (0, 12), (0, 23)])


def test_every_event_and_expiration_is_an_epoch():
    env = gym.make(FULL, data=on_a_line([(5, 0, 95)], [(0, 30), (10, 20, 85)]), review=np.inf)
    (observation, info), epochs, terminated = env.reset(seed=0), [], False
    while not terminated:
        epochs.append((info["time"], observation["market"][: len(Epoch)].argmax()))
        observation, _, terminated, _, info = env.step((0, 0))
    assert epochs == [
        (0, Epoch.DRIVER_ARRIVES),
        (5, Epoch.ORDER_ARRIVES),
        (10, Epoch.DRIVER_ARRIVES),
        (70, Epoch.EDGE_EXPIRES),
        (80, Epoch.EDGE_EXPIRES),
        (85, Epoch.DRIVER_LEAVES),
        (100, Epoch.FOOD_READY),
    ]


def at_the_last_arrival(**options):
    env = gym.make(FULL, data=THREE_PAIRS, **options)
    env.reset(seed=0)
    return env, [env.step((0, 0)) for _ in range(5)][-1][4]


def test_any_pair_can_be_matched_and_several_at_one_instant():
    env, _ = at_the_last_arrival()
    assert env.unwrapped.drive_times().tolist() == [[1, 12, 23], [9, 2, 13], [19, 8, 3]]
    assert [env.step(action)[1] for action in ((3, 1), (2, 2), (1, 1))] == [
        -7 * 19,
        -7 * 2,
        -7 * 23,
    ]
    assert env.unwrapped.match_log().matched_at.tolist() == [0, 0, 0]


def test_orders_beyond_the_capacity_are_counted_and_get_their_turn():
    env, info = at_the_last_arrival(max_orders=1, max_drivers=2)
    assert (info["orders_waiting_for_slot"], info["drivers_waiting_for_slot"]) == (2, 1)
    assert [env.step((1, 1))[2] for _ in range(3)] == [False, False, True]
    assert env.unwrapped.match_log().matched.all()


def test_a_baseline_that_outgrows_the_slots_says_so():
    with pytest.raises(InputError, match="max_orders"):
        play(Batching(), make_world(data=THREE_PAIRS), max_orders=1)


def test_the_epoch_and_the_time_are_those_that_a_step_reports():
    env = gym.make(FULL, data=on_a_line([(10, 0, 100)], [(0, 5)]))
    env.reset(seed=0)
    for _ in range(6):
        observation, *_, info = env.step((0, 0))
        assert observation["market"][env.unwrapped.epoch] == 1
        assert env.unwrapped.time == info["time"]
