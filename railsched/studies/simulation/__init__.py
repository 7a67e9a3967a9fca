"""How long do trains wait in the long run? By scheduling random requests.

`experiments` is the way in. `warm_up` measures how many trains to leave out, `plan` spreads the `runs` over the cores,
and `tally` counts their waits. `disciplines` runs what the scheduler cannot, such as work that is interrupted.
For a scenario, `groups` says which runs move together, `copies` draws them, and `methods` puts that into words.
"""
