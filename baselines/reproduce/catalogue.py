"""The experiments by name, in the paper's order."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from baselines.reproduce.experiments import (
    clusters,
    congestion,
    drivers,
    known,
    predicted,
    prediction,
    simplified,
    single_order,
)
from baselines.reproduce.lab import Lab
from baselines.reproduce.outcome import Outcome


class Experiment(NamedTuple):
    """One table or figure."""

    title: str
    run: Callable[[Lab], Outcome]


EXPERIMENTS: Mapping[str, Experiment] = {
    "figure-4": Experiment("The threshold for a single order", single_order.figure_4),
    "table-1": Experiment("KT by its limit on the drive", known.table_1),
    "figure-6": Experiment("The simplified model against simulation", simplified.figure_6),
    "table-2": Experiment("Cost per order with known FPT", known.table_2),
    "table-3": Experiment("Indicators with known FPT", known.table_3),
    "table-4": Experiment("Models that predict FPT", prediction.table_4),
    "figure-7": Experiment("What not knowing FPT costs, by protection", predicted.figure_7),
    "table-5": Experiment("Cost and indicators with predicted FPT", predicted.table_5),
    "figure-8": Experiment("BKT by k and protection", predicted.figure_8),
    "figure-9": Experiment("BKT and Batching by the precision of predictions", predicted.figure_9),
    "figure-10": Experiment("Restaurant congestion", congestion.figure_10),
    "table-6": Experiment("The pay of crowdsourced drivers", drivers.table_6),
    "table-7": Experiment("The fee of in-house drivers", drivers.table_7),
    "table-8": Experiment("Delay events and the speed-up bonus", drivers.table_8),
    "table-9": Experiment("Regional clusters", clusters.table_9),
    "figure-11": Experiment("BKT in each of four regions", clusters.figure_11),
    "figure-12": Experiment("The cap on idle time", drivers.figure_12),
    "table-10": Experiment("The abandonment rate", drivers.table_10),
}
