"""A graph network plans the whole market, by imitation and then from the true cost.

Usage: python examples/graph_policy.py [TASK] [ORDERS]

Each of the two stages plays about ORDERS orders of the task. The benchmark then scores both.
"""

import copy
import itertools
import sys
from typing import NamedTuple

import gymnasium as gym
import numpy as np
import torch
from scipy.optimize import linear_sum_assignment
from torch import nn
from torch.nn.functional import cross_entropy, pad
from torch.nn.utils import parameters_to_vector, vector_to_parameters

import ofd_gym
from baselines.benchmark import run_benchmark

CANDIDATES, HIDDEN, LAYERS = 12, 24, 2
LESSONS, BATCH_ORDERS = 4, 400
MEMORY = 300.0  # seconds over which a choice is credited with the costs of other orders
STEPS = (0.0, 0.02, 0.06)  # how far the weights may move along the policy gradient
COST, IS_DUE, REMAINING = 2, 5, 6  # columns of `Graph.features`
NEVER = -1e9  # the logit of a choice that is not allowed


class Graph(NamedTuple):
    """One round, or several side by side, without the empty slots."""

    features: torch.Tensor  # (orders, candidates, columns): the edge's, then its order's FPT
    drivers: torch.Tensor  # (orders, candidates), with -1 where there is no edge

    @classmethod
    def of(cls, observation):
        orders = observation["orders"].reshape(len(observation["restaurants"]), -1)
        count = int(orders[:, 0].sum())
        edges = observation["edges"].reshape(len(orders), CANDIDATES, -1)[:count]
        food = orders[:count, None, 5:8].repeat(CANDIDATES, 1)
        drivers = observation["edge_drivers"].reshape(-1, CANDIDATES)[:count]
        return cls(torch.tensor(np.concatenate([edges, food], 2)), torch.tensor(drivers))

    @classmethod
    def join(cls, graphs):
        firsts = np.cumsum([0, *(int(graph.drivers.max()) + 1 for graph in graphs[:-1])])
        drivers = [g.drivers + n * (g.drivers >= 0) for g, n in zip(graphs, firsts, strict=True)]
        return cls(torch.cat([graph.features for graph in graphs]), torch.cat(drivers))

    @property
    def sends(self):
        """Which choices send a driver before the next round. All others amount to waiting."""
        return pad(self.features[..., IS_DUE] > 0, (1, 0))


def mlp(inputs):
    return nn.Sequential(nn.Linear(inputs, HIDDEN), nn.ReLU(), nn.Linear(HIDDEN, HIDDEN))


class Network(nn.Module):
    """Each order attends to its edges, and each edge hears the other claims on its driver."""

    env_id, env_kwargs = "OFDPlan-v0", {"form": "graph", "candidates": CANDIDATES}

    def __init__(self):
        super().__init__()
        self.embed, self.head = mlp(9), nn.Linear(HIDDEN, 1)
        self.attend = nn.ModuleList(nn.Linear(HIDDEN, 1) for _ in range(LAYERS))
        self.update = nn.ModuleList(mlp(3 * HIDDEN) for _ in range(LAYERS))

    def forward(self, graph):
        """For each order, the logits of no edge and of each edge."""
        edges, is_gap = self.embed(4 * graph.features - 1), graph.drivers[..., None] < 0
        drivers = graph.drivers.flatten() + 1
        for attend, update in zip(self.attend, self.update, strict=True):
            claims = attend(edges).masked_fill(is_gap, NEVER).softmax(1) * edges
            of_order = claims.sum(1, keepdim=True).expand_as(edges)
            of_driver = torch.zeros(int(drivers.max()) + 1, HIDDEN)
            of_driver = of_driver.index_add(0, drivers, claims.flatten(0, 1))
            rivals = of_driver.index_select(0, drivers).view_as(edges) - claims
            edges = edges + update(torch.cat([edges, of_order, rivals], 2))
        return pad(self.head(edges).masked_fill(is_gap, NEVER).squeeze(2), (1, 0))

    @torch.no_grad()
    def choose(self, graph, explores=False):
        """Orders choose in turn, the surest first, among the drivers who are left."""
        chances = for_now(self(graph), graph).softmax(1).numpy()
        limits = torch.rand(len(chances)).numpy() if explores else np.full(len(chances), 0.5)
        choices, drivers = np.zeros(len(chances), np.int64), graph.drivers.numpy()
        for order in sorted(np.flatnonzero(chances[:, 0] < limits), key=chances[:, 0].item):
            if chances[order, 1:].any():
                choices[order] = 1 + chances[order, 1:].argmax()
                chances[:, 1:][drivers == drivers[order, choices[order] - 1]] = 0
        return choices

    def predict(self, observation):
        graph, action = Graph.of(observation), np.zeros_like(observation["restaurants"])
        if graph.sends.any():
            action[: len(graph.drivers)] = self.choose(graph)
        return action, None


def for_now(logits, graph):
    """The logits of waiting, by any choice, and of sending each driver."""
    waiting = logits.masked_fill(graph.sends, NEVER).logsumexp(1, keepdim=True)
    return torch.cat([waiting, logits.masked_fill(~graph.sends, NEVER)[:, 1:]], 1)


def teacher(graph):
    """The cheapest assignment, in which an order may also hold out, as in own_planner.py."""
    seconds, drivers = ofd_gym.to_seconds(graph.features.numpy()), graph.drivers.numpy()
    holding_out = 250 + 4500 * (1 - seconds[..., REMAINING] / 900).clip(min=0) ** 2
    gains = np.zeros((len(drivers), drivers.max() + 1 + len(drivers)))
    savings = (holding_out - seconds[..., COST]).clip(min=0) * (drivers >= 0)
    np.put_along_axis(gains, drivers, savings, 1)
    orders, chosen = linear_sum_assignment(gains, maximize=True)
    return (gains[orders, chosen] > 0) * (1 + (drivers == chosen[:, None]).argmax(1))


def play(env, seed, choose):
    """The day's match log, and the view, graph and choices of each round that could send anyone."""
    observation, terminated, rounds = env.reset(seed=seed)[0], False, []
    while not terminated:
        graph, action = Graph.of(observation), np.zeros(env.action_space.shape, int)
        if graph.sends.any():
            action[: len(graph.drivers)] = choices = choose(graph)
            rounds.append((env.unwrapped.view(), graph, torch.tensor(choices)))
        observation, _, terminated, _, _ = env.step(action)
    return env.unwrapped.match_log(), rounds


def batches(rounds):
    """Rounds are tuples of a graph and of columns with a value for each of its orders."""
    size = max(BATCH_ORDERS * len(rounds) // sum(len(graph.drivers) for graph, *_ in rounds), 1)
    for numbers in torch.randperm(len(rounds)).split(size):
        graphs, *columns = zip(*(rounds[number] for number in numbers), strict=True)
        yield Graph.join(graphs), *map(torch.cat, columns)


def imitate(network, env, seeds, orders):
    """DAgger: after the first lesson the network plays, and the teacher says what it should do."""
    optimizer, rounds, played = torch.optim.Adam(network.parameters()), [], 0

    def mostly_the_network(graph):  # the teacher's turns rescue orders that it would forget
        return network.choose(graph) if torch.rand(()) < 0.8 else teacher(graph)

    for lesson in range(LESSONS):
        while played < orders * (lesson + 1) / LESSONS:
            log, seen = play(env, next(seeds), mostly_the_network if lesson else teacher)
            rounds += [(graph, torch.tensor(teacher(graph))) for _, graph, _ in seen]
            played += len(log.cost)
        optimizer.param_groups[0]["lr"] = 0.01 * 0.4**lesson
        for graph, choices in batches(rounds):
            logits, sent = network(graph), choices * graph.sends.gather(1, choices[:, None])[:, 0]
            loss = cross_entropy(logits, choices) + 10 * cross_entropy(for_now(logits, graph), sent)
            optimizer.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimizer.step()


def policy_gradient(network, env, seed):
    """Play a day twice, each time as the other's baseline. Returns how many orders that was."""
    plays = [play(env, seed, lambda graph: network.choose(graph, True)) for _ in range(2)]
    rounds = []
    for (log, seen), (other, _) in itertools.permutations(plays):
        saved = other.cost - log.cost
        for view, graph, choices in seen:
            ahead = log.ready_at - view.time
            weights = (ahead > 0) * np.exp(-abs(ahead) / MEMORY)
            own = ((1 - weights) * saved)[view.orders.rows]
            rounds.append((graph, choices, torch.tensor(own + weights @ saved).float()))
    for graph, choices, advantages in batches(rounds):
        surprise = cross_entropy(for_now(network(graph), graph), choices, reduction="none")
        (advantages @ surprise).backward()
    return 2 * len(saved)


def reinforce(network, env, seeds, orders):
    """Policy gradient on the true cost. It is noisy, so other days choose how far to go."""
    network.zero_grad()
    played = days = 0
    while played < orders:
        played, days = played + policy_gradient(network, env, next(seeds)), days + 1
    start = parameters_to_vector(network.parameters()).detach()
    gradient = parameters_to_vector(parameter.grad for parameter in network.parameters())
    fresh = list(itertools.islice(seeds, (days + 1) // 2))

    def cost(step):
        vector_to_parameters(start - step * gradient / gradient.norm(), network.parameters())
        return sum(play(env, seed, network.choose)[0].total_cost for seed in fresh)

    costs = {step: cost(step) for step in STEPS}
    best = min(costs, key=costs.get)
    vector_to_parameters(start - best * gradient / gradient.norm(), network.parameters())
    return costs


if __name__ == "__main__":
    task, orders = [*sys.argv[1:], *["small", 6000][len(sys.argv) - 1 :]]
    torch.manual_seed(0)
    torch.set_num_threads(1)
    env, seeds = gym.make(Network.env_id, task=task, **Network.env_kwargs), itertools.count(1000)
    network = Network()
    imitate(network, env, seeds, int(orders))
    imitator = copy.deepcopy(network)
    print("The cost after each length of step:", reinforce(network, env, seeds, int(orders)))
    print(run_benchmark({"imitation": imitator, "then true cost": network}, [task]))
