"""Checks of whether the fitted model suits the tests, and whether the tests decide the result."""
