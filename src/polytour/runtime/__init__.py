"""The clock, the threads and Numba's set-up."""
