"""KT and BKT, the paper's k-level thickening policies."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baselines.policies.definitions import LIMIT_SPAN, Definition, Kind
from baselines.policies.simple import RulePolicy
from ofd_gym import Day, InputError, split_observation, to_seconds
from ofd_gym.checks import check_choice, check_integer, check_number
from ofd_gym.day import Rules
from ofd_gym.envs.settings import MatchSettings
from ofd_gym.observations.evidence import shows_zero_buffer
from ofd_gym.observations.features import TIME_SCALE, as_batch
from ofd_gym.observations.offers import MAX_CANDIDATES, OfferSettings
from ofd_gym.support.later_fields import omit_defaults

Limit = float | Callable[[Any], Any]
LIMIT_POINTS = 14_401  # one a second


@dataclass(frozen=True)
class KT(RulePolicy, fast_path=True):
    """Wait until at most k drivers could still arrive in time, and send the one whose edge expires.

    An edge is a pair of an order and an idle driver. It expires when the driver must leave in order
    to arrive as the food is ready. With regional clusters, each parameter may be a list with one
    value for each cluster.

    Attributes:
        k: The thickening level. 1 is the Patient policy.
        limit: The longest drive that counts, in seconds, or a function that gives it from the
            remaining food processing time (FPT).

    Example:
        >>> day = ofd_gym.make_world(scenario="no-rush").day(0)
        >>> cost = baselines.simulate(KT(k=2, limit=600), day).total_cost
    """

    k: int | Sequence[int] = 2
    limit: Limit | Sequence[Limit] = 600.0
    _reads_expirations = True

    def __post_init__(self) -> None:
        levels, limits = self._by_region("k"), self._by_region("limit")
        for level in levels:
            check_integer("k", level, 1, MAX_CANDIDATES)
        width = LIMIT_POINTS if any(map(callable, limits)) else 1
        table = np.array([_scaled(limit, width) for limit in limits])
        object.__setattr__(self, "_rule", Definition(kind=self._kind, k=levels, limits=table))

    @property
    def env_kwargs(self) -> dict[str, Any]:
        k = int(self._rule.k.max())
        return {"candidates": k} if k > OfferSettings.candidates else {}

    def set_env(self, env: Any) -> None:
        reach = getattr(env.unwrapped, "settings", {}).get("reach", math.inf)
        if self._longest_drive > reach + 1e-6:
            raise InputError(
                f"limit={self._longest_drive:g} is beyond the environment's reach={reach:g}"
            )
        if rules := getattr(getattr(env.unwrapped, "world", None), "rules", None):
            self._check_clusters(rules)
        super().set_env(env)

    @property
    def _kind(self) -> Kind:
        return Kind.THICKENING

    @property
    def _regions(self) -> int:
        values = [getattr(self, field.name) for field in fields(self)]
        return max((len(value) for value in values if isinstance(value, list | tuple)), default=1)

    @property
    def _longest_drive(self) -> float:
        return float(to_seconds(self._rule.limits.max()))

    def _by_region(self, name: str) -> list[Any]:
        value = getattr(self, name)
        if not isinstance(value, list | tuple):
            return [value] * self._regions
        if not value or len(value) != self._regions:
            raise InputError(f"{name} needs one value, or one for each cluster, not {len(value)}")
        return list(value)

    def _choose(self, observation: Any, action_masks: Any) -> NDArray[Any]:
        k, shown = self._rule.k.max(), split_observation(as_batch(observation))[1].shape[1]
        if k > shown:
            raise InputError(f"k={k} needs an environment with candidates={k} or more, not {shown}")
        return super()._choose(observation, action_masks)

    def _offers(self, day: Day) -> OfferSettings:
        # Both are in free-flow seconds, with room for the rounding of an observed drive.
        factors = day.rules.speed_profile.factors if day.rules.speed_profile else [1.0]
        reach = (self._longest_drive * 1.001 + 0.001) * max(factors)
        calm = float(to_seconds(self._rule.limits.min())) * 0.999 * min(factors)
        candidates = int(self._rule.k.max())
        # If a driver can come within the limit unannounced, the rule acts beyond the k nearest.
        if day.rules.speed_profile or (np.diff(self._rule.limits) < 0).any():
            candidates = max(candidates, OfferSettings().candidates)
        self._check_clusters(day.rules)
        settings = MatchSettings(**self.env_kwargs | {"candidates": candidates})
        return replace(settings.offers(day), reach=reach, review=math.inf, calm=calm)

    def _check_clusters(self, rules: Rules) -> None:
        clusters = rules.clusters.count if rules.clusters else 1
        if self._regions not in (1, clusters):
            raise InputError(
                f"the policy has parameters for {self._regions} clusters, "
                f"but the market has {clusters}"
            )


@dataclass(frozen=True)
class BKT(KT, fast_path=True):
    """KT against the predicted FPT plus a buffer; at the ready signal it takes the nearest driver.

    Its environment must move the expirations by the buffer, so make that with `env_kwargs` or pass
    it to `set_env`. If drivers are paid by kind, a crowdsourced driver's edge expires as that of an
    in-house driver who costs as much.

    Attributes:
        k, limit: As for `KT`.
        protection: The chance that the food is ready by the predicted time plus the buffer.
        nearest_when_ready: Whether food that is ready before a driver was sent gets the nearest
            driver. If not, it gets the k-th nearest within the limit, or the farthest if there are
            fewer, as an order does whose edges expire one by one. The paper's Definition 4 can be
            read either way, and the second brings generated cities closer to its Table 5.

    Example:
        >>> policy = BKT(k=5, limit=300, protection=0.4)
        >>> env = gym.make("OFDMatch-v0", fpt="predicted", **policy.env_kwargs)
        >>> action, _ = policy.predict(env.reset(seed=0)[0])
    """

    k: int | Sequence[int] = 5
    limit: Limit | Sequence[Limit] = 300.0
    protection: float | Sequence[float] = 0.4
    nearest_when_ready: bool = True
    _reads_expirations = False

    def __post_init__(self) -> None:
        check_choice("nearest_when_ready", self.nearest_when_ready, (True, False))
        super().__post_init__()
        for level in self._by_region("protection"):
            check_number("protection", level, high=1)
        omit_defaults(self, "nearest_when_ready")

    @property
    def parameters(self) -> dict[str, Any]:
        # Stored results name a policy by these, so the later field shows only where it is used.
        return {name: value for name, value in super().parameters.items() if name in vars(self)}

    @property
    def _kind(self) -> Kind:
        return Kind.THICKENING if self.nearest_when_ready else Kind.THICKENING_WHEN_READY_TOO

    @property
    def env_kwargs(self) -> dict[str, Any]:
        return super().env_kwargs | {"protection": self.protection}

    def _choose(self, observation: Any, action_masks: Any) -> NDArray[Any]:
        if shows_zero_buffer(as_batch(observation)):  # which a protection may give, though seldom
            warnings.warn(
                f"BKT needs protection={self.protection}, but the environment shows no buffer; "
                "make it with **policy.env_kwargs, or call policy.set_env(env)",
                stacklevel=3,
            )
        return super()._choose(observation, action_masks)


def _scaled(limit: Limit, width: int) -> NDArray[np.float64]:
    if callable(limit):
        remaining = np.linspace(-LIMIT_SPAN, LIMIT_SPAN, width)
        try:
            seconds = np.broadcast_to(np.asarray(limit(remaining), float), width)
        except (TypeError, ValueError):  # the function takes one number at a time
            seconds = np.array([limit(value) for value in remaining], float)
        if np.isnan(seconds).any():
            raise InputError("the limit function returned NaN")
    else:
        check_number("limit", limit, infinite=True)
        seconds = np.full(width, float(limit))
    seconds = seconds.clip(-1e30, 1e30)
    return seconds / (np.abs(seconds) + TIME_SCALE)
