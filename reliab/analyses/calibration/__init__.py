"""`kind: calibration`: its keys, its tests and its run."""
