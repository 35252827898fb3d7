"""The methods that a plan is made of. Each adapts one model, bound or heuristic to the state."""
