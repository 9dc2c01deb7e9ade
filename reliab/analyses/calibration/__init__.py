"""`kind: calibration`: its keys, the tests that it takes from a table, and its run."""
