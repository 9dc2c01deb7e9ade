"""The version of reliab. It has its own module so that no module imports the package root."""

__version__ = "0.1.0"
