"""Ruin and recreate, for cycles or routes with limited lengths, loads, times or precedences.

Exchanges of arcs rarely keep such limits, but taking stops out and putting them back can. It
follows the slack induction by string removals (SISR) of Christiaens and Vanden Berghe.

Lengths, fixed arcs and precedences hold after every iteration. Loads and times may be exceeded at
a penalty, which also leads to a first cover where one is hard to find.
"""
