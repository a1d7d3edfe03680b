"""The SRD fluid of one slab. It knows neither MPI, files, nor the swimmer's structure."""
