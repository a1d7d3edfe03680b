"""Elementary functions of arrays, from the C library. NumPy's own round differently on processors with AVX-512."""

import math

import numpy as np

sin = np.vectorize(math.sin, otypes=[float])
cos = np.vectorize(math.cos, otypes=[float])
arctan2 = np.vectorize(math.atan2, otypes=[float])
