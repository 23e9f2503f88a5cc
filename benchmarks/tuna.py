"""Time a parfile's forward run, or the value and gradient of a fit to total biomass."""

import sys
from pathlib import Path

from timing import report

from shoalcast.core import runtime


def main(what: str, parfile: str, repeats: str) -> None:
    runtime.keep_compiled_code()
    runtime.keep_freed_memory()
    import jax

    from shoalcast.core.model import simulate
    from shoalcast.tuna.runs.running import Runner
    from shoalcast.tuna.seapodym.command.case import Case
    from shoalcast.tuna.seapodym.parfile import read_parfile

    case = Case(read_parfile(Path(parfile)))
    inputs = case.inputs
    start = case.start
    runner = Runner(inputs.model, lambda fields, _: fields["skj_biomass"])

    def forward() -> None:
        """As `-s` runs it: reading the forcing from disk, and checking every step."""
        for _ in runner.run(start, inputs.values, inputs.schedule()):
            pass

    if what == "forward":
        report(forward, int(repeats))
        return
    free = {
        parameter.name: parameter.value for parameter in inputs.parameters if parameter.estimate
    }
    drivers = jax.device_put(inputs.schedule().whole())

    @jax.jit
    @jax.value_and_grad
    def squares(free: dict, drivers: dict, start: dict) -> jax.Array:
        def miss(fields: dict, _: dict) -> jax.Array:
            return ((fields["skj_biomass"] - 0.2) ** 2).sum()

        return simulate(inputs.model, inputs.values | free, drivers, miss, start)[1].sum()

    def gradient() -> dict[str, float]:
        return {"parameters": len(jax.block_until_ready(squares(free, drivers, start))[1])}

    report(gradient, int(repeats))


main(*sys.argv[1:])
