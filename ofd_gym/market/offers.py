"""The former place of `ofd_gym.observations.offers`."""

from ofd_gym.observations.offers import MAX_CANDIDATES, Offers, OfferSettings

__all__ = ["MAX_CANDIDATES", "OfferSettings", "Offers"]
