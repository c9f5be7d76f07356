"""A plain, slow simulator, written from the paper's Definitions 1 to 4 and the model's rulings.

It shares no code with the compiled market. It keeps every pair and looks at all of them at each
event, and it takes only plain data from a `Day`.
"""

import math
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ofd_gym.travel import Manhattan

NOISE = 1e-6  # seconds; smaller differences are on time
DRIVER_ARRIVES, ORDER_ARRIVES, ORDER_IS_DUE, BATCH, DRIVER_LEAVES = range(5)


class Match(NamedTuple):
    driver: int
    time: float
    cost: float


def travel(profile, start, free_flow, direction=1):
    """When a drive ends, or with direction -1 when it began, found one slice at a time."""
    if profile is None or free_flow in (0, math.inf):
        return start + direction * free_flow
    width = profile.period / len(profile.factors)
    index = math.floor(start / width)
    while True:
        factor = profile.factors[index % len(profile.factors)]
        boundary = (index + (direction > 0)) * width
        if free_flow <= abs(boundary - start) * factor:
            return start + direction * free_flow / factor
        free_flow -= abs(boundary - start) * factor
        start, index = boundary, index + direction


class Geometry:
    """The drives and costs of one day."""

    def __init__(self, day):
        self.day, self.rules = day, day.rules
        self.orders, self.drivers = day.trace.orders, day.trace.drivers
        self.closed = self.rules.fleet != "open"
        self.ready_at = self.orders.ready_at.tolist()
        self.shops = list(zip(self.orders.x.tolist(), self.orders.y.tolist(), strict=True))
        self.places = list(zip(self.drivers.x.tolist(), self.drivers.y.tolist(), strict=True))
        self.closing = max([*self.ready_at, *self.drivers.arrives_at], default=0) + 3600

    def seconds(self, start, end):
        east, north = start[0] - end[0], start[1] - end[1]
        along_axes = isinstance(self.rules.travel, Manhattan)
        metres = abs(east) + abs(north) if along_axes else math.sqrt(east * east + north * north)
        tick = self.day.trace.service.tick if self.closed else 0
        seconds = metres / self.day.speed
        return math.ceil((seconds - NOISE) / tick) * tick if tick else seconds

    def region(self, point):
        centres = self.rules.clusters.centres if self.rules.clusters else [(0, 0)]
        return min(centres, key=lambda centre: math.dist(centre, point))

    def free_flow(self, order, driver):
        shop, place = self.shops[order], self.places[driver]
        return self.seconds(place, shop) if self.region(shop) == self.region(place) else math.inf

    def cost(self, driver, drive, remaining):
        """Equation 2, with the pay of appendix 7.4.2."""
        slack = remaining - drive if abs(remaining - drive) > NOISE else 0
        fetching, pay = drive + max(slack, 0), self.rules.driver_pay
        if pay:
            crowdsourced = self.drivers.crowdsourced[driver]
            fetching = pay.rate * fetching if crowdsourced else pay.fee + fetching
        return fetching + self.rules.penalty * max(-slack, 0)

    def unmatched_cost(self, order):
        return self.rules.penalty * (self.closing - self.ready_at[order])


class Simulator(Geometry):
    """The market with nobody dispatching. A policy overrides the `on_` methods."""

    def run(self):
        """Each order's match; driver -1 for an order that stays open."""
        self.now, self.matches = -math.inf, {}
        self.open, self.idle, self.ready, self.edges = set(), set(), set(), {}
        self.unplaced = dict(enumerate(self.orders.placed_at.tolist()))
        self.coming = dict(enumerate(self.drivers.arrives_at.tolist()))
        while self.open or self.unplaced:
            time, _, subject, happen = min(self.events(), key=lambda event: event[:3])
            if time > self.closing:
                break
            self.now = time
            happen(subject)
        return [
            self.matches.get(order, Match(-1, math.nan, self.unmatched_cost(order)))
            for order in range(len(self.orders))
        ]

    def events(self):
        yield math.inf, 0, 0, None
        for driver, time in self.coming.items():
            yield time, DRIVER_ARRIVES, driver, self.driver_arrives
        for order, time in self.unplaced.items():
            yield time, ORDER_ARRIVES, order, self.order_arrives
        for order in self.open - self.ready:
            yield self.ready_at[order], ORDER_IS_DUE, order, self.food_is_ready
        for driver in self.idle:
            yield self.drivers.leaves_at[driver], DRIVER_LEAVES, driver, self.driver_leaves

    def driver_arrives(self, driver):
        del self.coming[driver]
        self.idle.add(driver)
        for order in self.open:
            self.add_edge(order, driver)
        self.on_driver(driver)

    def order_arrives(self, order):
        del self.unplaced[order]
        self.open.add(order)
        for driver in self.idle:
            self.add_edge(order, driver)
        self.on_order(order)

    def food_is_ready(self, order):
        self.ready.add(order)
        self.on_ready(order)

    def driver_leaves(self, driver):
        self.idle.remove(driver)

    def add_edge(self, order, driver):
        self.edges[order, driver] = self.free_flow(order, driver)

    def on_driver(self, driver):
        pass

    def on_order(self, order):
        pass

    def on_ready(self, order):
        pass

    def visible_ready_at(self, order):
        if self.rules.fpt == "known" or order in self.ready:
            return self.ready_at[order]
        return self.orders.placed_at[order] + self.orders.predicted_prep_time[order]

    def drive(self, order, driver):
        free_flow, profile = self.edges[order, driver], self.rules.speed_profile
        return travel(profile, self.now, free_flow) - self.now if profile else free_flow

    def eligible(self, order, driver):
        if self.edges[order, driver] == math.inf:
            return False
        if not self.closed:
            return True
        pickup = max(self.visible_ready_at(order), self.now + self.drive(order, driver))
        return pickup + self.day.trace.service.pickup / 2 <= self.drivers.leaves_at[driver]

    def nearest_driver(self, order):
        drivers = [driver for driver in sorted(self.idle) if self.eligible(order, driver)]
        return min(drivers, key=lambda driver: self.edges[order, driver], default=None)

    def nearest_order(self, driver, among):
        orders = [order for order in sorted(among) if self.eligible(order, driver)]
        return min(orders, key=lambda order: self.edges[order, driver], default=None)

    def match(self, order, driver):
        if order is None or driver is None:
            return
        if self.rules.fleet in ("trips", "routes"):
            self.send(driver, [order])
            return
        drive = self.drive(order, driver)
        cost = self.cost(driver, drive, self.ready_at[order] - self.now)
        self.matches[order] = Match(driver, self.now, cost)
        self.open.remove(order)
        if self.closed:
            self.deliver(order, driver, self.now + drive)
        else:
            self.idle.remove(driver)

    def deliver(self, order, driver, arrival):
        service = self.day.trace.service
        door = self.orders.customer_x[order], self.orders.customer_y[order]
        sets_off = max(self.ready_at[order], arrival + service.pickup / 2) + service.pickup / 2
        at_door = travel(self.rules.speed_profile, sets_off, self.seconds(self.shops[order], door))
        self.occupy(driver, at_door + service.dropoff, door)

    def send(self, driver, orders):
        """A trip, by the rulings: shared drive and wait, and each order's delay at the door."""
        service, profile, pay = (
            self.day.trace.service,
            self.rules.speed_profile,
            self.rules.driver_pay,
        )
        fee, rate = 0, 1
        if pay:
            fee, rate = (0, pay.rate) if self.drivers.crowdsourced[driver] else (pay.fee, 1)
        place = shop = self.shops[orders[0]]
        served = self.now + self.drive(orders[0], driver) + service.pickup / 2
        pickup = max(served, *(self.ready_at[order] for order in orders))
        share = fee + rate * (pickup - service.pickup / 2 - self.now) / len(orders)
        time = sets_off = pickup + service.pickup / 2
        for order in orders:
            door = self.orders.customer_x[order], self.orders.customer_y[order]
            direct = travel(profile, sets_off, self.seconds(shop, door)) - sets_off
            earliest = self.ready_at[order] + service.pickup / 2 + direct + service.dropoff / 2
            delivered = travel(profile, time, self.seconds(place, door)) + service.dropoff / 2
            cost = share + self.rules.penalty * (delivered - earliest)
            self.matches[order] = Match(driver, self.now, cost)
            self.open.remove(order)
            place, time = door, delivered + service.dropoff / 2
        self.occupy(driver, time, place)

    def occupy(self, driver, until, place):
        self.idle.remove(driver)
        if until <= self.drivers.leaves_at[driver]:
            self.coming[driver], self.places[driver] = until, place


class Replay(Simulator):
    """The trips and moves of a log, each of which must be possible when its time comes."""

    def __init__(self, day, log):
        super().__init__(day)
        self.moving, self.jobs = 0.0, []
        for trip in range(log.trip.max() + 1):
            orders = sorted(np.flatnonzero(log.trip == trip).tolist(), key=log.stop.__getitem__)
            self.jobs.append((log.matched_at[orders[0]], log.driver[orders[0]], orders, True))
        for time, driver, order in zip(
            log.moves.started_at, log.moves.driver, log.moves.order, strict=True
        ):
            self.jobs.append((time, driver, [order], False))
        self.jobs.sort(key=lambda job: job[0], reverse=True)

    def events(self):
        yield from super().events()
        if self.jobs:
            # The market's own sums may put the courier's return a rounding error sooner.
            time, driver = self.jobs[-1][:2]
            back = self.coming.get(driver, time)
            yield back if abs(back - time) < NOISE else time, BATCH, 0, self.begin_job

    def begin_job(self, _):
        _, driver, orders, is_trip = self.jobs.pop()
        assert driver in self.idle, "a courier is in two places"
        assert len({self.shops[order] for order in orders}) == 1
        assert len(orders) <= (self.rules.trip_size or 3)
        if is_trip:
            self.send(driver, orders)
            return
        assert orders[0] not in self.unplaced, "nobody knows that restaurant yet"
        arrival = travel(self.rules.speed_profile, self.now, self.free_flow(orders[0], driver))
        is_crowd = self.rules.driver_pay and self.drivers.crowdsourced[driver]
        self.moving += (arrival - self.now) * (self.rules.driver_pay.rate if is_crowd else 1)
        self.occupy(driver, arrival, self.shops[orders[0]])


class Courier:
    """One courier with a route, who makes a stop at a time and asserts that each is allowed."""

    def __init__(self, books, row):
        self.books, self.rules, self.service = books, books.rules, books.day.trace.service
        self.place, self.time = books.places[row], books.drivers.arrives_at[row]
        self.shift_end, self.stops, self.on_board = books.drivers.leaves_at[row], [], {}
        self.pace, self.capacity, self.fee, self.rate = 1, self.rules.trip_size or 3, 0, 1
        if self.rules.vehicles:
            speed, most = getattr(self.rules.vehicles, books.drivers.vehicle[row])
            self.pace, self.capacity = speed / books.day.speed, min(self.capacity, most)
        if pay := self.rules.driver_pay:
            self.fee, self.rate = (0, pay.rate) if books.drivers.crowdsourced[row] else (pay.fee, 1)

    def arrival(self, time, start, end):
        return travel(self.rules.speed_profile, time, self.books.seconds(start, end) / self.pace)

    def next_stops(self):
        """A drop-off, or all the pickups in a row at one restaurant."""
        first, is_pickup = self.stops[0]
        shop, shops = self.books.shops[first], self.books.shops
        same = takewhile(lambda stop: stop[1] and shops[stop[0]] == shop, self.stops)
        return list(same) if is_pickup else self.stops[:1]

    def work_until(self, now):
        while self.stops:
            stops = self.next_stops()
            if not (self.collect if stops[0][1] else self.deliver)([s[0] for s in stops], now):
                return
            del self.stops[: len(stops)]

    def collect(self, orders, now):
        books, half, shop = self.books, self.service.pickup / 2, self.books.shops[orders[0]]
        served = self.arrival(self.time, self.place, shop) + half
        pickup = max(served, *(books.ready_at[order] for order in orders))
        if pickup > now + NOISE:
            return False
        assert pickup <= self.shift_end + NOISE or self.rules.fpt == "predicted"
        paid = max(1 - self.rules.penalty, 0) if self.on_board else 1
        for order in orders:
            books.costs[order] += self.fee
            books.costs[order] += self.rate * paid * (pickup - half - self.time) / len(orders)
            if order not in books.cancelled:
                direct = self.arrival(pickup + half, shop, books.doors[order]) - pickup - half
                earliest = books.ready_at[order] + half + direct + self.service.dropoff / 2
                self.on_board[order], books.picked_up_at[order] = earliest, pickup
        assert len(self.on_board) <= self.capacity
        self.place, self.time = shop, pickup + half
        return True

    def deliver(self, orders, now):
        (order,), books, half = orders, self.books, self.service.dropoff / 2
        delivered = self.arrival(self.time, self.place, books.doors[order]) + half
        is_last = all(not up and books.doors[row] == books.doors[order] for row, up in self.stops)
        is_back = is_last and delivered + half <= now + NOISE
        if delivered >= now and not is_back:
            return False
        books.delivered_at[order] = delivered
        books.costs[order] += books.lateness(order, delivered, self.on_board.pop(order))
        self.place, self.time = books.doors[order], delivered + half
        return True

    def take(self, now, orders):
        assert self.stops or self.time <= now + NOISE or self.was_at_door
        fixed = self.next_stops() if self.stops and self.time < now - NOISE else []
        before, self.stops, self.time = (
            self.stops,
            [],
            self.time if self.stops else max(self.time, now),
        )
        for order in orders:
            self.stops.append(
                (order, order not in self.on_board and (order, True) not in self.stops)
            )
        assert self.stops[: len(fixed)] == fixed, "a courier was turned round"
        assert set(before) <= set(self.stops), "a courier lost an order"
        assert all(self.books.orders.placed_at[order] <= now for order in orders)

    @property
    def was_at_door(self):
        return self.place in self.books.doors

    def move(self, now, order):
        assert not self.stops and self.time <= now + NOISE, "a courier is in two places"
        self.time = self.arrival(now, self.place, self.books.shops[order])
        self.place = self.books.shops[order]
        self.books.moving += self.rate * (self.time - now)

    def forget(self, now, order):
        fixed = self.next_stops() if self.stops and self.time <= now else []
        self.stops = fixed + [stop for stop in self.stops[len(fixed) :] if stop[0] != order]


class RouteReplay(Geometry):
    """The routes, moves and cancellations of a log, with each order's times and cost."""

    def __init__(self, day, log):
        super().__init__(day)
        count, given, moves = len(self.orders), log.routes, log.moves
        self.doors = list(zip(self.orders.customer_x, self.orders.customer_y, strict=True))
        self.picked_up_at, self.delivered_at = np.full((2, count), np.nan)
        self.costs, self.moving, self.cancelled = np.zeros(count), 0.0, set()
        couriers = [Courier(self, row) for row in range(len(self.drivers))]
        jobs = [
            (time, 1, couriers[driver].take, orders[orders >= 0].tolist())
            for time, driver, orders in zip(given.at, given.driver, given.orders, strict=True)
        ]
        for time, driver, order in zip(moves.started_at, moves.driver, moves.order, strict=True):
            jobs.append((time, 0, couriers[driver].move, order))
        for order in np.flatnonzero(log.cancelled):
            jobs.append((log.cancelled_at[order], 2, self.cancel, order))
        self.couriers = couriers
        for time, _, happen, subject in sorted(jobs, key=lambda job: job[:2]):
            for courier in couriers:
                courier.work_until(time)
            happen(time, subject)
        for courier in couriers:
            courier.work_until(math.inf)
        for order in set(np.flatnonzero(np.isnan(self.delivered_at))) - self.cancelled:
            self.costs[order] += self.lateness(order, self.closing, self.ready_at[order])

    def lateness(self, order, time, earliest):
        promised_at = (
            math.nan if self.orders.promised_at is None else self.orders.promised_at[order]
        )
        missed = time - promised_at if time > promised_at else 0
        return self.rules.penalty * max(time - earliest, 0) + self.rules.promise_penalty * missed

    def cancel(self, now, order):
        assert math.isnan(self.picked_up_at[order]), "food that was on its way was cancelled"
        self.cancelled.add(order)
        self.costs[order] += self.lateness(order, now, self.ready_at[order])
        self.costs[order] += 1800 * (1 + self.rules.penalty)
        self.ready_at[order] = min(self.ready_at[order], now)
        for courier in self.couriers:
            courier.forget(now, order)


class Greedy(Simulator):
    """Definition 1."""

    def on_order(self, order):
        self.match(order, self.nearest_driver(order))

    def on_driver(self, driver):
        self.match(self.nearest_order(driver, self.open), driver)

    def on_ready(self, order):
        """Food that is ready sooner than predicted can fit a shift that seemed too short."""
        self.on_order(order)


class MAR(Simulator):
    """Definition 2."""

    def on_ready(self, order):
        self.match(order, self.nearest_driver(order))

    def on_driver(self, driver):
        self.match(self.nearest_order(driver, self.open & self.ready), driver)


class Thickening(Simulator):
    """Definitions 3 and 4: KT, and with a protection level BKT."""

    def __init__(self, day, k, limit, protection=None, nearest_when_ready=True):
        super().__init__(day)
        self.nearest_when_ready = nearest_when_ready
        self.k, self.limit = k, limit if callable(limit) else lambda remaining: limit
        self.buffer = 0.0 if protection is None else day.errors.buffer(protection)
        self.unexpired = {order: {} for order in range(len(self.orders))}

    def due_at(self, order):
        return self.visible_ready_at(order) + (0 if order in self.ready else self.buffer)

    def add_edge(self, order, driver):
        super().add_edge(order, driver)
        self.unexpired[order].pop(driver, None)
        free_flow = self.edges[order, driver]
        expires_at = travel(self.rules.speed_profile, self.due_at(order), free_flow, -1)
        if expires_at >= self.now - NOISE and order not in self.ready:
            self.unexpired[order][driver] = max(expires_at, self.now)

    def events(self):
        yield from super().events()
        for order in self.open - self.ready:
            times = [time for who, time in self.unexpired[order].items() if who in self.idle]
            if times and min(times) < self.ready_at[order]:
                yield min(times), ORDER_IS_DUE, order, self.edge_expires

    def in_range(self, order, driver):
        limit = self.limit(self.due_at(order) - self.now)
        return self.eligible(order, driver) and self.drive(order, driver) <= limit + NOISE

    def neighbourhood(self, order):
        drivers = sorted(self.idle.intersection(self.unexpired[order]))
        return [driver for driver in drivers if self.in_range(order, driver)]

    def edge_expires(self, order):
        """Rule (a1)."""
        unexpired, neighbours = self.unexpired[order], self.neighbourhood(order)
        expiring = [driver for driver in neighbours if unexpired[driver] <= self.now + NOISE]
        self.unexpired[order] = {d: t for d, t in unexpired.items() if t > self.now + NOISE}
        if expiring and len(neighbours) - len(expiring) < self.k:
            self.match_and_rescue(order, expiring[0])

    def on_driver(self, driver):
        """Rule (a2)."""
        lateness = {
            order: self.drive(order, driver) - self.due_at(order)
            for order in sorted(self.open)
            if self.in_range(order, driver) and not self.neighbourhood(order)
        }
        if lateness:
            self.match_and_rescue(max(lateness, key=lateness.get), driver)

    def on_order(self, order):
        if not self.neighbourhood(order):
            self.take_nearest_in_range(order)

    def on_ready(self, order):
        self.unexpired[order] = {}
        near = [driver for driver in sorted(self.idle) if self.in_range(order, driver)]
        near.sort(key=lambda driver: self.drive(order, driver))
        if near and not self.nearest_when_ready:
            self.match_and_rescue(order, near[: self.k][-1])
        else:
            self.take_nearest_in_range(order)

    def take_nearest_in_range(self, order):
        driver = self.nearest_driver(order)
        if driver is not None and self.in_range(order, driver):
            self.match_and_rescue(order, driver)

    def driver_leaves(self, driver):
        starved = self.relying_on(driver)
        super().driver_leaves(driver)
        self.rescue(starved)

    def match_and_rescue(self, order, driver):
        starved = self.relying_on(driver) - {order}
        self.match(order, driver)
        self.rescue(starved)

    def relying_on(self, driver):
        could = [order for order in self.open if driver in self.unexpired[order]]
        return {order for order in could if self.neighbourhood(order) == [driver]}

    def rescue(self, starved):
        while starved:
            order = min(sorted(starved), key=self.due_at)
            starved.remove(order)
            if (driver := self.nearest_driver(order)) is not None:
                starved |= self.relying_on(driver) - {order}
                self.match(order, driver)


class Batching(Simulator):
    """As many matches as possible each period, at the least visible cost, then the least drive.

    Assignments can tie even on the drive. Only then does `preferred`, a set of
    (order, driver, time), decide.
    """

    def __init__(self, day, period, preferred=()):
        super().__init__(day)
        self.period, self.preferred = period, preferred
        self.batches = math.ceil(min(self.orders.placed_at, default=0) / period)

    def events(self):
        yield from super().events()
        yield self.batches * self.period, BATCH, 0, self.batch

    def batch(self, _):
        self.batches += 1
        orders, drivers = sorted(self.open), sorted(self.idle)
        weights = np.zeros((len(orders), len(drivers)))
        for row, column in np.ndindex(weights.shape):
            order, driver = orders[row], drivers[column]
            if self.eligible(order, driver):
                drive = self.drive(order, driver)
                cost = self.cost(driver, drive, self.visible_ready_at(order) - self.now)
                tie_break = 1e-6 * drive - 1e-8 * ((order, driver, self.now) in self.preferred)
                weights[row, column] = cost + tie_break - 1e6
        for row, column in zip(*linear_sum_assignment(weights), strict=True):
            if weights[row, column]:
                self.match(orders[row], drivers[column])
