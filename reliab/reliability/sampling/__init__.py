"""The parts that the sampling methods are made of."""
