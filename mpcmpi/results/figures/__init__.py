"""The figures, movies and reports of whole runs and sweeps are made here."""
