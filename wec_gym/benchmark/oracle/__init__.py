"""The non-causal reference: the best known actions for each scenario."""

__all__: list[str] = []
