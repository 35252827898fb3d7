"""What is asked and what is answered: weights, metrics, constraints and the result."""
