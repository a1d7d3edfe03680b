"""The figures, movies and reports of whole runs and sweeps are made here."""

import mpcmpi.plots  # noqa: F401  (which must be the first to load Matplotlib)
