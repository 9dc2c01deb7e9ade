"""Load and check a whole study, run its analyses in order, and save what they give."""
