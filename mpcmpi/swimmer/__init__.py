"""The ciliated swimmer. It knows neither MPI, files, nor the fluid."""
