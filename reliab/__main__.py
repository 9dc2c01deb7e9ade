"""Run the command, for `python -m reliab`."""

from reliab.cli import main

main()
