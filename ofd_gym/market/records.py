"""What the market keeps for each order and driver. Times are in seconds."""

import numpy as np

from ofd_gym.compiled import record

ORDER = record(
    # What a policy may see once the order is placed.
    placed_at=np.float64,
    expected_at=np.float64,  # the ready time if it is known, and its prediction until then
    predicted_prep_time=np.float64,
    is_ready=np.bool_,
    is_certain=np.bool_,  # whether expected_at is the true ready time
    # Hidden facts.
    successor=np.int32,  # the order whose arrival is scheduled when this one arrives
    prep_time=np.float64,
    ready_at=np.float64,
)

OUTCOME = record(
    driver=np.int64,
    matched_at=np.float64,
    drive=np.float64,
    shop_wait=np.float64,
    delay=np.float64,
    cost=np.float64,
    idle=np.float64,
    picked_up_at=np.float64,
    delivered_at=np.float64,
    delivery=np.float64,
)

DRIVER = record(
    arrives_at=np.float64,  # in a closed fleet, the latest return
    fee=np.float64,  # paid for each order
    rate=np.float64,  # paid for each second of driving to the restaurant and waiting there
    # Hidden facts, except that a closed fleet's shifts are known.
    leaves_at=np.float64,
    successor=np.int32,
)
