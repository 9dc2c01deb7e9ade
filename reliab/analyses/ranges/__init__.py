"""Warn where a result leaves the range of a model or of its tests."""
