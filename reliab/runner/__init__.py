"""Load and check a whole study, run its analyses in order, and save the results and the report.

Start reading at `run_study` in run.py.
"""
