"""Bayesian calibration of a model against tests, in three parts.

`likelihood` makes a log density of the tests and the priors. `sampler` draws from any log density,
and `closed_form` from the plain case. `predictive` says what a posterior predicts for a new member.
`inference` takes a `CalibrationProblem` through all three, and through the `checks`.
"""
