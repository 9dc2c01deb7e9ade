"""Design values, load combination, design for a target β, and code calibration."""
