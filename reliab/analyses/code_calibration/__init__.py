"""`kind: code-calibration`: its keys, its run and its results."""
