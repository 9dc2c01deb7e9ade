"""The version of reliab. It has its own module so that no module imports the package root."""

import time

__version__ = "0.1.0"

IMPORTED_AT = time.time()
"""When this process began to import reliab. A file that changed later is not the running code."""
