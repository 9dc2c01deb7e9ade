"""Code calibration: β in every design situation, and the partial factors that suit them best."""
