"""Watching a day that is played step by step: its progress, and a policy that only waits."""

import sys
from time import monotonic
from typing import Any

import numpy as np

from baselines.policies.base import FULL_ENV, MATCH_ENV
from ofd_gym import InputError
from ofd_gym.rendering.wording import clock

FIRST_REPORT, REPORT_EVERY = 10.0, 20.0  # seconds of real time
# A policy has stalled once it has waited through an hour of the market's time and many steps. Each
# waiting order is offered again and again, so the rest of such a day takes millions of steps.
STALL_MARKET_SECONDS = 3600.0
STALL_STEPS = 200_000
SLOW_STALL_STEPS, SLOW_STALL_SECONDS = 2_000, 10.0  # fewer steps will do if they took this long


class Watch:
    """Follows one day's steps.

    Args:
        env_id: The environment's.
        env: The environment.
        label: What to call the day in lines of progress on standard error. None prints none.
        may_stall: Whether the policy may wait for as long as it likes.
    """

    def __init__(self, env_id: str, env: Any, label: str | None, may_stall: bool) -> None:
        # In the other environments a day has few steps, whatever the policy does.
        self._has_waits = env_id in (MATCH_ENV, FULL_ENV)
        self._may_stall = may_stall
        self._order_choices = env.action_space.nvec[0] if env_id == FULL_ENV else None
        self._env, self._label = env, label
        self._steps = self._matches = self._waits = 0
        self._began = monotonic()
        self._report_at = self._began + FIRST_REPORT
        self._waiting_since = (0.0, 0.0)  # on the market's clock and on the real one

    def see(self, action: Any, info: dict[str, Any]) -> None:
        """Note a step. Raises `InputError` if the policy has stalled."""
        now = monotonic()
        self._steps += 1
        if self._has_waits:
            is_match = action if self._order_choices is None else action[0] and action[1]
            if is_match and not info.get("masked_action"):
                self._matches, self._waits = self._matches + 1, 0
            else:
                self._wait(info["time"], now)
        if now >= self._report_at and self._label:
            self._report_at = now + REPORT_EVERY
            self._report(info, now)

    def _wait(self, time: float, now: float) -> None:
        if not self._waits:
            self._waiting_since = time, now
        self._waits += 1
        if self._waits < SLOW_STALL_STEPS or self._may_stall:
            return
        since, began = self._waiting_since
        is_long = self._waits >= STALL_STEPS or now - began >= SLOW_STALL_SECONDS
        if not is_long or time - since < STALL_MARKET_SECONDS:
            return
        if self._could_match():
            raise InputError(
                f"the policy only waits: it made no match in {self._waits:,} steps, from "
                f"{clock(since)} to {clock(time)}, and at this rate a day can take hours. Stock RL "
                "algorithms learn to wait because the default reward charges nothing until a match "
                'is made; train on OFDMatch-v0 with reward="dense" (see docs/training.md). If the '
                "policy picks masked actions, which count as waiting, let it take `action_masks`. "
                "To play the day out anyway, give the policy object the attribute "
                "`may_stall = True`."
            )
        self._waits = 0

    def _could_match(self) -> bool:
        """`OFDMatch-v0` offers an order only if it has a candidate."""
        if self._order_choices is None:
            return True
        masks = np.split(self._env.action_masks(), [self._order_choices])
        return all(mask[1:].any() for mask in masks)

    def _report(self, info: dict[str, Any], now: float) -> None:
        parts = [f"{self._steps:,} steps in {now - self._began:.0f} s"]
        if "time" in info:
            parts.append(f"at {clock(info['time'])}")
        if self._has_waits:
            parts.append(f"{self._matches:,} of {len(self._env.day.trace.orders):,} orders matched")
        print(f"{self._label}: {', '.join(parts)}", file=sys.stderr, flush=True)
