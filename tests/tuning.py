"""Tunings that several tests share. A test passes one as `_params`."""

from polytour.runtime.params import Params

# So that the searches, and their pricing, meet instances small enough for an oracle.
WITHOUT_SUBSETS = Params(max_subset_cities=0, max_unpriced_cities=8)
