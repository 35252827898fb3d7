"""The methods that a plan is made of."""
