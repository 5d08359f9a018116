"""Type aliases for the NumPy arrays that several packages pass around."""

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
# Cells packed 64 to a machine word, or the state of a random number generator.
Words = NDArray[np.uint64]
