"""The arguments for a bound. `table.py` lists them."""
