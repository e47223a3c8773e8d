"""An asymmetric actor-critic (Mao et al., 2019): the critic reads the whole observation, the actor only its start."""

from typing import Any

from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import MlpExtractor


class _Extractor(MlpExtractor):
    def __init__(self, actor_inputs: int, critic_inputs: int, *arguments: Any) -> None:
        super().__init__(critic_inputs, *arguments)
        narrower = MlpExtractor(actor_inputs, *arguments)
        self.policy_net, self.latent_dim_pi = narrower.policy_net, narrower.latent_dim_pi
        self._actor_inputs = actor_inputs

    def forward_actor(self, features: Any) -> Any:
        return self.policy_net(features[:, : self._actor_inputs])


class AsymmetricPolicy(ActorCriticPolicy):
    def __init__(self, *arguments: Any, actor_inputs: int, **keywords: Any) -> None:
        self._actor_inputs = actor_inputs
        super().__init__(*arguments, **keywords)

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = _Extractor(
            self._actor_inputs, self.features_dim, self.net_arch, self.activation_fn, self.device
        )
