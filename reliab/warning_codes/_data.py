"""The table of warnings: the part about data."""

from reliab.warning_codes.warning import Code


class WarningCode(Code):
    """Each code has its message, its advice and its effect on `converged`."""
