"""The functions that Python programs call. docs/python.md describes them."""
