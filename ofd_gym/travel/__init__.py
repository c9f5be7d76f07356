"""Travel models: how long a driver takes to reach a restaurant."""

from typing import TYPE_CHECKING

from ofd_gym.support.lazy import lazy_exports
from ofd_gym.travel.plane import Manhattan, Straight
from ofd_gym.travel.profile import SpeedProfile
from ofd_gym.travel.routes import Metric, Routes, Travel

if TYPE_CHECKING:
    from ofd_gym.travel.grid import street_grid
    from ofd_gym.travel.matrix import Matrix
    from ofd_gym.travel.roads import Roads

__all__ = [
    "Manhattan",
    "Matrix",
    "Metric",
    "Roads",
    "Routes",
    "SpeedProfile",
    "Straight",
    "Travel",
    "street_grid",
]
__getattr__ = lazy_exports(__name__, Matrix="matrix", Roads="roads", street_grid="grid")
