"""The figures that Zhao, Papier and Teo report for their private data, in our units."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

INDICATORS = (
    *("drive", "delay", "service_level", "engagement"),
    *("engaged_drivers", "shop_wait", "idle", "net_income"),
)


def _rows(columns: Sequence[str], rows: Mapping[Any, Sequence[float]]) -> dict[Any, dict[str, Any]]:
    return {key: dict(zip(columns, row, strict=True)) for key, row in rows.items()}


TABLE_1 = _rows(
    ("k", "cost", "service_level", "drive"),
    {
        100: (4, 17827, 0.3296, 68),
        200: (4, 520, 0.9157, 98),
        300: (5, 104, 0.9864, 100),
        400: (5, 108, 0.9932, 105),
        600: (5, 110, 0.9972, 108),
        math.inf: (5, 110, 0.9972, 108),
    },
)
TABLE_2 = _rows(
    ("greedy", "batching", "mar", "kt", "lower bound"),
    {
        "no-rush": (872, 626, 969, 187, 135),
        "rush": (1542, 1198, 813, 98, 66),
        "overall": (1346, 1017, 833, 104, 69),
    },
)
TABLE_3 = _rows(
    INDICATORS,
    {
        "greedy": (127, 2, 0.9918, 2135, 164, 1209, 1675, 11.1),
        "batching": (274, 3, 0.9039, 1708, 131, 634, 3668, 6.3),
        "mar": (119, 119, 0.0, 919, 70, 0, 2068, 6.0),
        "kt": (100, 1, 0.9864, 900, 69, 0, 1596, 7.1),
        "lower bound": (69, 0, 1.0, 869, 67, 0, 1620, 6.9),
    },
)
TABLE_4 = _rows(  # in minutes
    ("in_mean", "in_rmse", "in_mae", "out_mean", "out_rmse", "out_mae"),
    {
        "xgboost": (19.57, 7.25, 5.52, 21.52, 8.62, 6.58),
        "knn": (19.51, 8.19, 6.17, 21.67, 8.98, 6.84),
        "lasso": (19.55, 8.88, 6.85, 20.17, 11.08, 8.41),
        "dnn": (19.50, 9.12, 6.98, 23.55, 11.76, 9.35),
        "forest": (19.55, 7.73, 5.95, 20.51, 9.65, 7.35),
        "ridge": (19.55, 7.89, 5.99, 21.47, 10.08, 7.76),
    },
)
TABLE_5 = _rows(
    ("cost", *INDICATORS),
    {
        "greedy": (1346, 127, 2, 0.9918, 2135, 164, 1209, 1675, 11.1),
        "batching": (1180, 287, 41, 0.8119, 1731, 133, 645, 3730, 6.3),
        "mar": (833, 119, 119, 0.0, 919, 70, 0, 2068, 6.0),
        "bkt": (634, 110, 39, 0.6442, 1201, 92, 291, 1522, 8.7),
    },
)
TABLE_6 = _rows(
    ("cost", "in_house_share"),
    {
        1.0: (904, 0.6813),
        1.2: (944, 0.6827),
        1.4: (982, 0.6835),
        1.6: (1031, 0.6840),
        1.8: (1066, 0.6867),
        2.0: (1110, 0.6868),
    },
)
TABLE_7 = _rows(
    ("cost", "in_house_share"),
    {
        100: (765, 0.6850),
        200: (836, 0.6813),
        300: (904, 0.6813),
        400: (972, 0.6813),
        500: (1040, 0.6813),
        600: (1108, 0.6813),
    },
)
TABLE_8 = {
    "chance": {
        step / 100: {"cost": cost}
        for step, cost in enumerate((638, 642, 645, 650, 654, 657, 659, 662, 664, 668), 1)
    },
    "recovery": {
        step / 10: {"cost": cost}
        for step, cost in enumerate((669, 665, 662, 657, 654, 652, 649, 646, 642, 638), 1)
    },
}
TABLE_9 = _rows(
    ("cost", *INDICATORS),
    {
        1: (634, 110, 39, 0.6442, 1201, 92, 291, 1522, 8.7),
        2: (662, 118, 37, 0.6890, 1242, 95, 324, 1883, 8.2),
        4: (735, 112, 58, 0.6268, 1188, 91, 277, 2661, 6.3),
        8: (762, 127, 59, 0.6242, 1208, 93, 281, 1473, 10.8),
    },
)
TABLE_10 = _rows(
    ("cost", "drive"),
    {
        0: (634, 110),
        0.05: (634, 110),
        0.1: (634, 110),
        0.2: (630, 106),
        0.5: (647, 108),
        1: (691, 116),
        5: (913, 154),
        10: (1017, 191),
        20: (1153, 211),
    },
)

MEAN_FPT, FPT_SD = 1393, 716
KT: dict[str, Any] = {"k": 4, "limit": 300}
# In Table 5 a late order is late by a whole mean drive (39 s / 35.6% = 110 s). Our cities give that
# only if BKT thickens at the ready signal too, so that is our reading of Definition 4.
BKT: dict[str, Any] = {"k": 5, "limit": 300, "protection": 0.4, "nearest_when_ready": False}
LONGEST_DRIVE = 13.02  # minutes, in Figure 4
MODEL_ERROR = 0.0517  # in Figure 6
R2 = 0.49
MAIN_FEATURES = ("time_of_day", "food_value", "waiting_orders", "box_value")
BEST_BKT = {"k": 5, "protection": 0.4, "cost": 634}
BEST_WITH_CONGESTION = _rows(
    ("k", "protection", "cost"), {"arrivals": (8, 0.6, 699), "FPT": (5, 0.4, 684)}
)
