#!/bin/sh
# Makes .venv-mpio, in which h5py has its mpio driver, for the tests of that way of writing checkpoints.
# It builds on Debian's or Ubuntu's packages, which must be there:
#   apt-get install --no-install-recommends python3-h5py-mpi python3-mpi4py python3-venv openmpi-bin
set -eu
cd "$(dirname "$0")/../.."

/usr/bin/python3 -m venv --system-site-packages .venv-mpio
# The system's h5py is compiled against the system's NumPy, so pip must leave that one in place.
numpy=$(/usr/bin/python3 -c 'import numpy; print(numpy.__version__)')
.venv-mpio/bin/pip install --quiet --no-compile "numpy==$numpy" numba scipy pyyaml tqdm zlib-ng
H5PY_ALWAYS_USE_MPI=1 .venv-mpio/bin/python -c 'import h5py; assert h5py.get_config().mpi'
