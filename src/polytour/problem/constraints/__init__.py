"""The constraints, each in a file with its keywords, their validation and its test of a cover."""
