"""What a policy may see of the market now."""

from ofd_gym.view.view import View

__all__ = ["View"]
