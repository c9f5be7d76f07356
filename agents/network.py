"""The policy that PPO trains: one small scorer shared by the candidates, and a critic."""

from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from torch import nn

from agents.scorer import CONTEXT_INPUTS, OWN_INPUTS, SHORTLIST, WIDTH, input_positions
from ofd_gym import CandidateFeature as Candidate
from ofd_gym.compiled import Array
from ofd_gym.observations.features import CANDIDATE_FEATURES, ORDER_FEATURES, observation_size

CRITIC_WIDTH = 96
RELUCTANCE = 2.0  # how far below waiting each match scores before training
NEVER = -1e4  # the score of a candidate that is not on the shortlist
# Small differences in these features decide a match, and are learned sooner if magnified.
GAINS = {
    Candidate.HASTE: 10.0,
    Candidate.READY_CHANCE: 5.0,
    Candidate.REGRET: 5.0,
    Candidate.PRICE: 3.0,
    Candidate.GOING_RATE: 3.0,
    Candidate.DRIVE: 3.0,
}


def shortlist(observations: torch.Tensor) -> torch.Tensor:
    """The slots of the candidates with the least regret, the least first."""
    blocks = _blocks(observations)
    regret = blocks[..., Candidate.REGRET] + 2 * (1 - blocks[..., Candidate.PRESENT])
    return regret.argsort(dim=1, stable=True)[:, :SHORTLIST]


def _blocks(observations: torch.Tensor) -> torch.Tensor:
    return observations[:, ORDER_FEATURES:].unflatten(1, (-1, CANDIDATE_FEATURES))


class Scorer(nn.Module):
    """Scores each candidate against waiting, which scores 0. `agents.scorer` runs it compiled."""

    context_positions: torch.Tensor
    own_positions: torch.Tensor
    gains: torch.Tensor

    def __init__(self, candidates: int) -> None:
        super().__init__()
        context, own = input_positions(candidates)
        self.register_buffer("context_positions", torch.as_tensor(context), persistent=False)
        self.register_buffer("own_positions", torch.as_tensor(own), persistent=False)
        gains = torch.ones(observation_size(candidates))
        for feature, gain in GAINS.items():
            gains[ORDER_FEATURES + feature :: CANDIDATE_FEATURES] = gain
        self.register_buffer("gains", gains, persistent=False)
        self.context = nn.Linear(CONTEXT_INPUTS, WIDTH)
        self.own = nn.Linear(OWN_INPUTS, WIDTH, bias=False)
        self.hidden = nn.Linear(WIDTH, WIDTH)
        self.output = nn.Linear(WIDTH, 1)
        with torch.no_grad():
            self.output.bias.fill_(-RELUCTANCE)

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        slots = shortlist(observations)
        positions = self.own_positions[slots]
        own = observations.gather(1, positions.flatten(1)).view_as(positions)
        own = self.own(own * self.gains[self.own_positions[0]])
        context = observations[:, self.context_positions] * self.gains[self.context_positions]
        hidden = torch.relu(self.hidden(torch.relu(own + self.context(context)[:, None])))
        scores = observations.new_full((len(slots), len(self.own_positions)), NEVER)
        return nn.functional.pad(scores.scatter(1, slots, self.output(hidden).squeeze(-1)), (1, 0))

    def export(self) -> dict[str, Array]:
        """The weights for plain observations, with the gains folded in."""
        weights = dict(self.state_dict())
        weights["context.weight"] = weights["context.weight"] * self.gains[self.context_positions]
        weights["own.weight"] = weights["own.weight"] * self.gains[self.own_positions[0]]
        return {name: values.numpy().copy() for name, values in weights.items()}


class _Critic(nn.Module):
    """Sees the order and its shortlist."""

    def __init__(self, candidates: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Linear(observation_size(min(candidates, SHORTLIST)), CRITIC_WIDTH),
            nn.ReLU(),
            nn.Linear(CRITIC_WIDTH, CRITIC_WIDTH),
            nn.ReLU(),
            nn.Linear(CRITIC_WIDTH, 1),
        )

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        listed = _blocks(observations).take_along_dim(shortlist(observations)[..., None], 1)
        return self.layers(torch.cat([observations[:, :ORDER_FEATURES], listed.flatten(1)], 1))


class _Heads(nn.Module):
    """Stands in for SB3's `MlpExtractor`, with logits and a value as its latent codes."""

    def __init__(self, size: int) -> None:
        super().__init__()
        candidates = (size - ORDER_FEATURES) // CANDIDATE_FEATURES
        self.actor, self.critic = Scorer(candidates), _Critic(candidates)

    def forward(self, observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return self.actor(observations), self.critic(observations)

    def forward_actor(self, observations: torch.Tensor) -> torch.Tensor:
        return self.actor(observations)

    def forward_critic(self, observations: torch.Tensor) -> torch.Tensor:
        return self.critic(observations)


class DispatchPolicy(MaskableActorCriticPolicy):
    """The scorer and the critic as a policy for `MaskablePPO`."""

    mlp_extractor: Any

    def _build(self, lr_schedule: Schedule) -> None:
        self.mlp_extractor = _Heads(self.features_dim)
        self.action_net = self.value_net = nn.Identity()  # type: ignore[assignment]
        self.optimizer = torch.optim.Adam(
            self.parameters(), lr=lr_schedule(1), eps=1e-5, fused=True
        )
