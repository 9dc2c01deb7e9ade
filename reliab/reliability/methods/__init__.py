"""The reliability methods, one in each module."""
