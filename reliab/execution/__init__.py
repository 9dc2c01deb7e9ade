"""Run compiled kernels on cores, devices and processes, with caches and checkpoints."""
