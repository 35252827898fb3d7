"""Tests the checker's soundness by design. `checking/test_soundness.py` has the quick form."""
