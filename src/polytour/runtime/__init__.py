"""The clock, the threads and Numba's set-up."""

import time

# The package imports this first, so a source file that is older is the one that is running.
IMPORTED_AT = time.time()
