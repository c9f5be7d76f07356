"""Whole routes from a vehicle routing solver, which needs `pip install ".[ortools]"`.

python examples/ortools_routes.py [DAYS] [HOURS]

The solver's model is for straight-line travel at one speed, and it does not see the wait at a
restaurant. The market's own schedule has the last word on each route.
"""

import sys
from typing import NamedTuple

import numpy as np
from ortools.constraint_solver import pywrapcp

import baselines
import ofd_gym

NEVER = 10**6  # seconds


class Node(NamedTuple):
    """A stop, or the place where a courier's route can first change."""

    x: float
    y: float
    row: int = -1
    is_pickup: bool = False
    due_at: float = 0.0  # the food's ready time, its earliest delivery, or when the courier is free
    owner: int = -1  # the vehicle that has the order already


class Routing:
    """In each round, solve a pickup and delivery problem, and hand in the routes that are due.

    Args:
        horizon: Plan the orders whose food is expected within this many seconds.
        patience: An order that is left out is expected to be picked up this much later.
        speed: The world's, in metres a second.
    """

    env_id = "OFDPlan-v0"

    def __init__(self, horizon=600, patience=600, speed=5.0):
        self.horizon, self.patience, self.speed = horizon, patience, speed

    def set_env(self, env):
        self.env = env.unwrapped

    def predict(self, observation):
        view, routes = self.env.view(), {}
        for courier, whole in self.solve(view).items():
            present = view.route(courier)
            route = first_trip(whole, present)
            timed = view.time_route(courier, route)
            # An order stays with its courier, so one who is under way gets it as late as can be.
            # The market itself holds back an idle courier until it is time to set off.
            first_new = next((step for step, row in enumerate(route) if row not in present), 0)
            is_due = (
                not first_new or timed.at[first_new - 1] < view.time + self.env.settings["period"]
            )
            if route and timed.fault is None and is_due:
                routes[courier] = route
        return self.env.make_action(-1, routes=routes), None

    def solve(self, view):
        """The best route that the solver finds for each courier who will soon be free."""
        couriers = np.flatnonzero(view.drivers.free_at < view.time + 2 * self.horizon).tolist()
        orders = np.flatnonzero(view.orders.ready_at < view.time + self.horizon)
        if not couriers or not len(orders):
            return {}
        nodes, fixed = self.nodes(view, couriers, orders)
        count = len(couriers)
        manager = pywrapcp.RoutingIndexManager(len(nodes), count, [*range(count)], [count] * count)
        model = pywrapcp.RoutingModel(manager)
        self.state(view, model, manager, nodes, couriers)
        stops = range(count + 1, len(nodes))
        present = [
            [manager.NodeToIndex(n) for n in stops if nodes[n].owner == v] for v in range(count)
        ]
        search = pywrapcp.DefaultRoutingSearchParameters()
        model.CloseModelWithParameters(search)
        start = model.ReadAssignmentFromRoutes(present, True)
        solution = start and model.SolveFromAssignmentWithParameters(start, search)
        routes = {}
        for vehicle, courier in enumerate(couriers if solution else ()):
            routes[courier], index = fixed[vehicle], model.Start(vehicle)
            while not model.IsEnd(index := solution.Value(model.NextVar(index))):
                routes[courier].append(nodes[manager.IndexToNode(index)].row)
        return routes

    def nodes(self, view, couriers, orders):
        """Each vehicle's start, an end for all, and the stops. Also each one's fixed stops."""
        seen, drivers, stops = view.routes, view.drivers, []
        starts, fixed = [], []
        for vehicle, courier in enumerate(couriers):
            own = np.flatnonzero(seen.driver == courier)
            start = Node(drivers.x[courier], drivers.y[courier], due_at=drivers.free_at[courier])
            for n in own:
                due_at = (
                    seen.ready_at[n] if seen.is_pickup[n] and not seen.is_fixed[n] else seen.at[n]
                )
                node = Node(
                    seen.x[n], seen.y[n], seen.order_rows[n], seen.is_pickup[n], due_at, vehicle
                )
                if seen.is_fixed[n]:
                    start = node
                else:
                    stops.append(node)
            if len(own) and not seen.is_fixed[own[0]]:  # it is about to leave for its first stop
                start = stops.pop(-len(own))._replace(due_at=seen.at[own[0]])
            starts.append(start)
            fixed.append(seen.order_rows[own[: max(seen.is_fixed[own].sum(), 1)]].tolist())
        new, halves = view.orders, (view.pickup_service + view.dropoff_service) / 2
        for n in orders:
            at_door = new.ready_at[n] + new.delivery[n] + halves
            stops.append(Node(new.x[n], new.y[n], new.rows[n], True, new.ready_at[n]))
            stops.append(Node(new.customer_x[n], new.customer_y[n], new.rows[n], False, at_door))
        return [*starts, Node(0, 0), *stops], fixed

    def state(self, view, model, manager, nodes, couriers):
        """Drives cost their seconds, and a drop-off costs the penalty for each second of delay."""
        x, y, rows, is_pickup, due_at, owners = map(np.array, zip(*nodes, strict=True))
        end, penalty = len(couriers), round(view.penalty)
        due_in = (due_at - view.time).round().astype(int).tolist()
        drives = np.hypot(x[:, None] - x, y[:, None] - y) / self.speed
        half = np.where(is_pickup, view.pickup_service, view.dropoff_service) / 2 * (rows >= 0)
        is_one_visit = (drives == 0) & is_pickup[:, None] & is_pickup
        seconds = np.where(is_one_visit, 0, half[:, None] + drives + half).round().astype(int)
        seconds[:, end] = 0
        transit = model.RegisterTransitMatrix(seconds.tolist())
        model.SetArcCostEvaluatorOfAllVehicles(transit)
        model.AddDimension(transit, NEVER, NEVER, False, "time")
        changes = np.where(np.arange(len(nodes)) > end, 2 * is_pickup - 1, 0)
        weigh = model.RegisterUnaryTransitVector(changes.tolist())
        model.AddDimension(weigh, 0, view.trip_size, False, "load")
        time, load = model.GetDimensionOrDie("time"), model.GetDimensionOrDie("load")
        for vehicle in range(end):
            time.CumulVar(model.Start(vehicle)).SetMin(max(due_in[vehicle], 0))
            load.CumulVar(model.Start(vehicle)).SetValue(-int(changes[owners == vehicle].sum()))
        pickups, shift_ends = {}, view.drivers.leaves_at[couriers]
        for node in range(end + 1, len(nodes)):
            index = manager.NodeToIndex(node)
            if owners[node] >= 0:
                model.VehicleVar(index).SetValue(int(owners[node]))
            if is_pickup[node]:
                pickups[rows[node]] = node
                time.CumulVar(index).SetMin(max(due_in[node], 0))
                continue
            time.SetCumulVarSoftUpperBound(index, max(due_in[node], 0), penalty)
            if (pickup := pickups.get(rows[node])) is None:
                continue
            first = manager.NodeToIndex(pickup)
            model.AddPickupAndDelivery(first, index)
            model.solver().Add(model.VehicleVar(first) == model.VehicleVar(index))
            model.solver().Add(time.CumulVar(first) <= time.CumulVar(index))
            if owners[node] < 0:
                earliest = np.maximum(due_at[:end], view.time) + seconds[:end, pickup]
                off_duty = np.flatnonzero(np.maximum(earliest, due_at[pickup]) > shift_ends)
                model.VehicleVar(first).RemoveValues(off_duty.tolist())
                delay = max(self.patience - due_in[pickup], 0)
                left_out = int(seconds[pickup, node]) + self.patience + penalty * delay
                model.AddDisjunction([first, index], left_out // 2, 2, model.PENALIZE_PER_INACTIVE)


def first_trip(route, present):
    """The route until the courier is first empty, and has made all its present stops."""
    for size in range(1, len(route)):
        if not set(route[size:]) & {*route[:size], *present}:
            return route[:size]
    return route


if __name__ == "__main__":
    days, hours = map(float, [*sys.argv[1:], *("5", "2")[len(sys.argv) - 1 :]])
    city = {"hours": (11, 11 + hours), "order_rate": 60, "couriers_per_order": 0.2}
    world = ofd_gym.make_world(scenario=city, fleet="routes")
    policies = {"lookahead": baselines.Lookahead(), "or-tools": Routing()}
    print(baselines.evaluate(world, policies, episodes=int(days)))
