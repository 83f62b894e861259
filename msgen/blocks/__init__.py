"""Contributions in, network out: the T–H block builder and the Evaluator."""
