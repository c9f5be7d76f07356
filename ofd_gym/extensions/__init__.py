"""Appendix 7.4's extensions and a few more. Each module has one's settings and its rule."""

from ofd_gym.extensions.cancellations import Cancellations
from ofd_gym.extensions.clusters import Clusters
from ofd_gym.extensions.congestion import Congestion
from ofd_gym.extensions.delays import Delays
from ofd_gym.extensions.idle_cap import IdleCap
from ofd_gym.extensions.pay import DriverPay
from ofd_gym.extensions.rejections import Rejections
from ofd_gym.extensions.vehicles import Vehicles

__all__ = [
    "Cancellations",
    "Clusters",
    "Congestion",
    "Delays",
    "DriverPay",
    "IdleCap",
    "Rejections",
    "Vehicles",
]
