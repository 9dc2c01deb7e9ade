"""Failure probabilities, fractiles and sensitivities of a batch of problems."""
