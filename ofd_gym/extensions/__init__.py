"""The extensions of appendix 7.4. Each module has one's settings and its compiled rule."""

from ofd_gym.extensions.clusters import Clusters
from ofd_gym.extensions.congestion import Congestion
from ofd_gym.extensions.delays import Delays
from ofd_gym.extensions.idle_cap import IdleCap
from ofd_gym.extensions.pay import DriverPay

__all__ = ["Clusters", "Congestion", "Delays", "DriverPay", "IdleCap"]
