"""The results of a study: their type, their summary, and how they are stored."""
