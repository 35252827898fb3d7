"""The oracle for an arc's weight, for each kind of weights. None of them knows a constraint."""
