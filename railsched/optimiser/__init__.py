"""The optimiser. A local search finds good plans, while CP-SAT bounds the cost from below and proves the best.

`problem` is the form that both work on. `railway` and `dispatching` put a scenario and a DISPLIB problem in that form,
`search` runs `local` and `proof` side by side, and `finishing` turns a plan into paths. `placing` uses the proof's
model alone, to find paths for a few runs among many that cannot move.
"""
