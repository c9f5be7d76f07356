"""Fetching what an episode's next step will most likely read, while other episodes take theirs.

Each stage reads only what the one before it fetched. None changes any state.
"""

from ofd_gym.compiled import inline, int64
from ofd_gym.compiled.locality import prefetch
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.envs.episode import Episode


@inline
def fetch_agenda(episode: Episode) -> None:
    """With the headers at hand: the heads of the heaps that say what comes next."""
    offers = episode.offers
    for row in (0, 2):
        prefetch(offers.queue.entries, row)
        prefetch(offers.timers.entries, row)
    prefetch(offers.market.events.entries, 0)


@inline
def fetch_order(episode: Episode) -> None:
    """Then the rows of the order that is likely to be offered."""
    offers, order = episode.offers, _likely_order(episode)
    if order == NOBODY:
        return
    prefetch(offers.lists.edges, order)
    prefetch(offers.lists.extents, order)
    prefetch(offers.watches, order)
    prefetch(offers.market.orders, order)
    prefetch(offers.market.open.spots, order)
    prefetch(offers.queue.position, order)
    prefetch(offers.timers.position, order)
    if episode.has_prices:
        prefetch(episode.auction.bidders, order)
        prefetch(episode.auction.bids, order)


@inline
def fetch_drivers(episode: Episode) -> None:
    """Then the rows of its candidates."""
    offers, order = episode.offers, _likely_order(episode)
    if order == NOBODY:
        return
    prefetch(offers.timers.entries, int64(offers.timers.position[order]))
    for edge in offers.lists.edges[order][: offers.lists.length]:
        prefetch(offers.market.drivers, edge.driver)
        if episode.has_prices:
            prefetch(episode.auction.accounts, edge.driver)


@inline
def _likely_order(episode: Episode) -> int:
    heap = episode.offers.queue if episode.offers.queue.size else episode.offers.timers
    return heap.entries[0].item if heap.size else int64(NOBODY)
