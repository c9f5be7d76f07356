"""Ctrl-C reaches Python from inside compiled loops."""

import _thread
import signal
import threading

import numpy as np
import pytest

from ofd_gym.compiled import check_interrupt, entry_point, kernel

PASSES = 10**10


@kernel
def one_pass(progress):
    check_interrupt(100)
    progress[0] += 1


@entry_point
def loop(progress, passes):
    for _ in range(passes):
        one_pass(progress)


def test_ctrl_c_ends_a_loop_from_an_inner_kernel():
    progress = np.zeros(1, np.int64)
    loop(progress, 10**6)
    assert progress[0] == 10**6
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.05, _thread.interrupt_main).start()
            loop(progress, PASSES)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert progress[0] < PASSES
