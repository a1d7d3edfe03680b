"""The C library gives these elementary functions of arrays. NumPy's own round otherwise where there is AVX-512."""

import math

import numpy as np

sin = np.vectorize(math.sin, otypes=[float])
cos = np.vectorize(math.cos, otypes=[float])
arctan2 = np.vectorize(math.atan2, otypes=[float])
