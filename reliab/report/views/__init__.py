"""What the terminal and the page say about each kind of analysis: words, tables and figures.

A kind needs no view of its own, since `ResultView` shows whatever is stored. To give it one, add a
module here with a subclass of `ResultView` that sets `kind`. Nothing has to list that module.
"""

import importlib
import pkgutil
from functools import cache

import xarray as xr

from reliab.report.views.base import ResultView


def view_of(group: xr.DataTree) -> ResultView:
    """Return the view of one analysis's results: that of its kind, or else the general one."""
    return views_by_kind().get(group.attrs["kind"], ResultView)(group)


@cache
def views_by_kind() -> dict[str, type[ResultView]]:
    """Return the views that the modules of this package define."""
    views = {}
    for entry in pkgutil.iter_modules(__path__, f"{__name__}."):
        for member in vars(importlib.import_module(entry.name)).values():
            is_view = isinstance(member, type) and issubclass(member, ResultView)
            # A subclass of another kind's view must not take over the kind that it inherits.
            if is_view and vars(member).get("kind"):
                views[member.kind] = member
    return views
