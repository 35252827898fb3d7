"""The route model: `program.py` has its rules, and the other files find the routes for them."""
