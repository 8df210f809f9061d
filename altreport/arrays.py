"""Names for array types."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Texts = NDArray[np.str_]
# Stress name to values in its stated unit: numbers, or text for a factor.
StressColumns = Mapping[str, NDArray[Any]]
