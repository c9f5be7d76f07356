import math

import networkx as nx
import pytest

from baselines.theory import SimplifiedModel, simulated_costs
from baselines.theory.measurement import measure
from ofd_gym import Drivers, InputError, Orders, Trace, make_world
from ofd_gym.travel.roads import Roads

# At speed 1, the first order finds drivers 10, 20 and 30 away, and takes the nearest at time 90.
# The second finds the other two, and one 5 away who arrived meanwhile. The one at 70 is too far,
# and the one at 15 has left before either order.
SPOTS = [10, 20, 30, 70, 5, 15]
LEAVES = [math.inf] * 5 + [-1]
TRACE = Trace(
    Orders([0, 200], [0, 0], [0, 0], [100, 300]),
    Drivers([-5, -5, -5, -5, 150, -5], SPOTS, [0] * 6, LEAVES),
)


def street():
    graph = nx.path_graph(sorted([0, *SPOTS]))
    graph.add_nodes_from((x, {"x": x, "y": 0}) for x in list(graph))
    return Roads(graph)


@pytest.mark.parametrize("travel", ["straight", "manhattan", street()])
def test_a_fit_worked_out_on_paper(travel):
    day = make_world(data=TRACE, speed=1, penalty=2, travel=travel).day(0)
    assert SimplifiedModel.fit([day], 50) == SimplifiedModel(200, 7.5, 3, math.log(3) / 192.5, 2)
    assert simulated_costs([day], 50, [1, 2]) == pytest.approx({1: 7.5, 2: 15})


def test_a_limit_may_be_a_function():
    day = make_world(data=TRACE, speed=1).day(0)
    assert measure([day], lambda remaining: 25 + 0 * remaining) == (200, 7.5, 2)


def test_a_courier_counts_again_at_the_customers_door():
    """The one courier is idle for the first order, busy for the second and back for the third."""
    orders = Orders(
        [0, 110, 1000], [0] * 3, [0] * 3, [100] * 3, customer_x=[40] * 3, customer_y=[0] * 3
    )
    day = make_world(data=Trace(orders, Drivers([0], [10], [0])), speed=1, fleet="closed").day(0)
    assert measure([day], 50) == pytest.approx((100, 30, 2 / 3))


def test_a_day_without_drivers_still_gives_a_starting_point():
    day = make_world(data=Trace(TRACE.orders, Drivers([], [], []))).day(0)
    assert SimplifiedModel.fit([day], 300).best_k() == 1


def test_traces_in_place_of_days_are_refused():
    with pytest.raises(InputError, match=r"world\.day"):
        SimplifiedModel.fit([TRACE], 50)
