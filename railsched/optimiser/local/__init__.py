"""Local search: take a few trains out of a plan for a while, and put them back by their cheapest paths.

A plan is kept as the order of the trains on each track. Every time is the earliest that this order allows, so a train
that is put back may push others later. `graph_builder` fills the `tables`, and `searcher` runs the rest, which numba
compiles: `annealing` decides what to keep, `choosing` where to work, `paths` with its `gaps` finds a path,
`reinsertion` removes trains and reinserts them, and `timing` keeps the times right, with `stops` and `links`.
`view` first puts the problem in a form that all these can work on.
"""
