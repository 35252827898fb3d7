"""The algorithm of Shenmaier (2018), as published. docs/algorithm.md lists the corrections."""
