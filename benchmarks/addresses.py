"""What `runtime/addresses.py` gains: the compiled loops with it, and with numba's own tuples of arrays.

It rests on numba's internals, and is worth keeping only while it saves a fifth of the time.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numba
import numpy as np
import railways
from measuring import Targets

import railsched
from railsched.optimiser.local.annealing import anneal
from railsched.optimiser.local.graph_builder import GraphBuilder
from railsched.optimiser.railway import Railway
from railsched.runtime.addresses import Addresses
from railsched.runtime.compiling import compiled
from railsched.scheduling.columns import NEVER
from railsched.scheduling.dispatch import dispatch
from railsched.scheduling.flattening import flatten
from railsched.scheduling.running import dispatched
from railsched.scheduling.state import empty_line


def widened(tree):
    """With 64-bit numbers throughout. Without the addresses, the scheduler cannot mix widths."""
    if isinstance(tree, tuple):
        return type(tree)(*map(widened, tree))
    return tree.astype(np.int64) if isinstance(tree, np.ndarray) and tree.dtype.kind == "i" else tree


def scheduler(scratch):
    """A function that dispatches 20,000 trains, with its arguments passed through `wrap`."""
    scenario = railsched.read_scenario(railways.line(scratch / "long", 20_000, per_hour=1))
    arrays = widened(flatten(scenario, "phi", scenario.patterns.which, scenario.patterns.start))
    as_tuples = numba.typeof(arrays)
    as_tuples.flags = Addresses(arrays)._numba_type_.flags  # So that both leave out the code for constraints.

    def run(wrap, _keeps_the_type_alive=as_tuples):
        def loop(arrays, state, most_tests):
            return compiled(dispatch)(wrap(arrays), wrap(state), most_tests)

        return dispatched(loop, arrays, widened(empty_line(arrays)), NEVER)[0].times.entered.tolist()

    return run


def local_search(scratch):
    """Likewise, one that does a fixed amount of searching on a busy day."""
    builder = GraphBuilder(Railway(railsched.read_scenario(railways.line(scratch / "busy", 60, 3)), None).problem)

    def run(wrap):
        graph = builder.graph(None, 1)
        compiled(anneal)(wrap(graph), 10_000_000)
        return builder.plan(graph.best)

    return run


def timed(run, wrap):
    """The result, and the processor seconds for compiling and for running."""
    marks = [time.process_time()]
    for _ in range(2):
        result = run(wrap)
        marks.append(time.process_time())
    return result, marks[1] - marks[0] - (marks[2] - marks[1]), marks[2] - marks[1]


def main() -> int:
    targets = Targets()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["NUMBA_CACHE_DIR"] = scratch
        for benchmark in (local_search, scheduler):
            run = benchmark(Path(scratch))
            ours, plain = timed(run, Addresses), timed(run, lambda tuples: tuples)
            assert ours[0] == plain[0]
            print(f"{benchmark.__name__}: compiles in {ours[1]:.0f} s and runs in {ours[2]:.2f} s", end="; ")
            print(f"with tuples {plain[1]:.0f} s and {plain[2]:.2f} s")
            targets.at_least("share of the running time saved", 1 - ours[2] / plain[2], 0.2)
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
