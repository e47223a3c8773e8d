"""The non-causal reference: the best known actions for each scenario."""
