"""The markets of the standard benchmark, by name."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

# Published scores depend on these settings. A changed task needs a new name.
TASKS: Mapping[str, Mapping[str, Any]] = MappingProxyType(
    {
        "small": {"scenario": {"hours": (11, 13), "order_rate": 100, "opening_drivers": 40}},
        "city": {"scenario": "overall"},
        "predicted": {"scenario": "overall", "fpt": "predicted"},
        "shortage": {
            "scenario": {
                "base": "rush",
                "driver_ratio": 1.0,
                "driver_lag": 1800,
                "opening_drivers": 0,
            }
        },
        "trips": {"scenario": {"base": "rush", "couriers_per_order": 0.25}, "fleet": "trips"},
        "routes": {"scenario": {"base": "rush", "couriers_per_order": 0.18}, "fleet": "routes"},
        "platform": {
            "scenario": {"base": "rush", "couriers_per_order": 0.22},
            "fleet": "routes",
            "fpt": "predicted",
            "promise_penalty": 3.0,
            "rejections": True,
            "cancellations": True,
        },
    }
)
# The aggregate score is the mean of these, however many tasks there come to be.
AGGREGATED = ("small", "city", "predicted", "shortage", "trips")
