"""The style that all figures share."""

import os
from importlib import import_module

# Matplotlib reads this as it is imported, and fails on the backend of a notebook in another environment.
_backend = os.environ.pop("MPLBACKEND", None)
try:
    import_module("matplotlib")
finally:
    if _backend is not None:
        os.environ["MPLBACKEND"] = _backend
