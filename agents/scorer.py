"""The trained scorer as compiled code, so that an agent plays without torch.

The evaluator and `predict` run these same instructions, and so make the same choices.
"""

import math
from typing import Annotated

import numpy as np

from ofd_gym import CandidateFeature as Candidate
from ofd_gym import OrderFeature as Order
from ofd_gym.compiled import Array, Struct, check_interrupt, entry_point, inline, kernel
from ofd_gym.envs.episode import WAIT, episode_at, step
from ofd_gym.observations.features import CANDIDATE_FEATURES, ORDER_FEATURES, at, unsquash

WIDTH = 48
SHORTLIST = 4  # the candidates with the least regret, which alone are scored

# The hour and the region would tie an agent to its training city. The rest of what is left out
# grows with lateness that is already sunk, and leads a waiting order ever further from training.
_LEFT_OUT = {"HOUR_SIN", "HOUR_COS", "REGION", "REMAINING", "AGE", "SLACK", "COST"}
_ORDER_INPUTS = [feature for feature in Order if feature.name not in _LEFT_OUT]
_CANDIDATE_INPUTS = [feature for feature in Candidate if feature.name not in _LEFT_OUT]
_NEIGHBOUR_INPUTS = [Candidate.HASTE, Candidate.DRIVE, Candidate.PRICE, Candidate.REGRET]
_LANDMARKS = (0, 1, 2, -1)  # the candidates that every candidate is compared with
CONTEXT_INPUTS = len(_ORDER_INPUTS) + len(_LANDMARKS) * len(_NEIGHBOUR_INPUTS)
OWN_INPUTS = len(_CANDIDATE_INPUTS) + len(_NEIGHBOUR_INPUTS)
SHAPES = {
    "context.weight": (WIDTH, CONTEXT_INPUTS),
    "context.bias": (WIDTH,),
    "own.weight": (WIDTH, OWN_INPUTS),
    "hidden.weight": (WIDTH, WIDTH),
    "hidden.bias": (WIDTH,),
    "output.weight": (1, WIDTH),
    "output.bias": (1,),
}


def input_positions(candidates: int) -> tuple[Array, Array]:
    """Where in the observation the shared inputs are, and each candidate's own.

    A candidate's own are its features and some of the next nearer candidate's.
    """
    blocks = ORDER_FEATURES + np.arange(candidates * CANDIDATE_FEATURES).reshape(candidates, -1)
    landmarks = blocks[np.minimum(_LANDMARKS, candidates - 1)][:, _NEIGHBOUR_INPUTS]
    nearer = blocks[np.maximum(np.arange(candidates) - 1, 0)][:, _NEIGHBOUR_INPUTS]
    return np.append(_ORDER_INPUTS, landmarks), np.hstack([blocks[:, _CANDIDATE_INPUTS], nearer])


class CompiledScorer(Struct):
    """Weights as (inputs, outputs), and room for three layers' activations.

    An order that has been ready for `patience` times its nearest drive may wait no longer.
    """

    early_matches: bool
    patience: float
    context_positions: Annotated[Array, np.int64]
    own_positions: Annotated[Array, np.int64, 2]
    context_weight: Annotated[Array, np.float32, 2]
    context_bias: Annotated[Array, np.float32]
    own_weight: Annotated[Array, np.float32, 2]
    hidden_weight: Annotated[Array, np.float32, 2]
    hidden_bias: Annotated[Array, np.float32]
    output_weight: Annotated[Array, np.float32, 2]
    output_bias: Annotated[Array, np.float32]
    activations: Annotated[Array, np.float32, 2]

    def __init__(
        self, weights: dict[str, Array], candidates: int, early_matches: bool, patience: float
    ) -> None:
        context, own = input_positions(candidates)
        super().__init__(
            early_matches=early_matches,
            patience=patience,
            context_positions=context,
            own_positions=own,
            activations=np.zeros((3, WIDTH), np.float32),
            **{name.replace(".", "_"): values.T for name, values in weights.items()},
        )


@entry_point
def choose_each(scorer: CompiledScorer, observations: Array, masks: Array, actions: Array) -> None:
    """The best allowed action for each observation."""
    for row in range(len(actions)):
        actions[row] = _choose(scorer, observations[row], masks[row])


@entry_point
def play(scorer: CompiledScorer, address: int) -> None:
    """Follow the scorer to the end of the episode at this address."""
    episode = episode_at(address)
    while not episode.offers.market.closed:
        check_interrupt(500)
        step(address, _choose(scorer, episode.observation, episode.mask))


@kernel
def _choose(scorer: CompiledScorer, features: Array, mask: Array) -> int:
    shared, first, second = scorer.activations[0], scorer.activations[1], scorer.activations[2]
    _copy(scorer.context_bias, shared)
    for row, position in enumerate(scorer.context_positions):
        _add(scorer.context_weight[row], features[position], shared)
    # In training, chance ends every wait. The best action alone might go on waiting for good.
    lateness, drive = (
        -unsquash(features[Order.REMAINING.value]),
        unsquash(features[at(0, Candidate.DRIVE)]),
    )
    is_overdue = features[Order.IS_READY.value] > 0 and lateness > scorer.patience * drive
    action, best = WAIT, -math.inf if is_overdue else 0.0
    allowed = Candidate.PRESENT if scorer.early_matches else Candidate.IS_DUE
    for slot in range(len(scorer.own_positions)):
        if not (mask[slot + 1] and features[at(slot, allowed)] and _is_shortlisted(features, slot)):
            continue
        _copy(shared, first)
        for row, position in enumerate(scorer.own_positions[slot]):
            _add(scorer.own_weight[row], features[position], first)
        _copy(scorer.hidden_bias, second)
        for unit in range(WIDTH):
            _add(scorer.hidden_weight[unit], max(first[unit], np.float32(0)), second)
        score = np.float64(scorer.output_bias[0])
        for unit in range(WIDTH):
            score += scorer.output_weight[unit, 0] * max(second[unit], np.float32(0))
        if score > best:
            action, best = slot + 1, score
    return action


@inline
def _is_shortlisted(features: Array, slot: int) -> bool:
    regret, ahead = features[at(slot, Candidate.REGRET)], 0
    for other in range((len(features) - ORDER_FEATURES) // CANDIDATE_FEATURES):
        if features[at(other, Candidate.PRESENT)]:
            rival = features[at(other, Candidate.REGRET)]
            ahead += rival < regret or (rival == regret and other < slot)
    return ahead < SHORTLIST


@inline
def _copy(source: Array, target: Array) -> None:
    for unit in range(len(target)):
        target[unit] = source[unit]


@inline
def _add(weights: Array, factor: float, target: Array) -> None:
    for unit in range(len(target)):
        target[unit] += weights[unit] * factor
