"""The likelihood of tests for a model factor θ, the priors, and the log density that they make."""
