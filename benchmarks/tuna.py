"""Time a parfile's forward run, or the value and gradient of a fit to total biomass."""

import sys
from pathlib import Path

from timing import report

from shoalcast import runtime


def main(what: str, parfile: str, repeats: str) -> None:
    runtime.keep_compiled_code()
    runtime.keep_freed_memory()
    import jax

    from shoalcast.cli.seapodym.case import Case
    from shoalcast.io.parfile import read_parfile
    from shoalcast.models.interface import simulate
    from shoalcast.problems.tuna.running import Runner

    case = Case(read_parfile(Path(parfile)))
    setting, start = case.setting, case.start
    runner = Runner(setting.model, lambda fields, _: fields["skj_biomass"])

    def forward() -> None:
        """As `-s` runs it: reading the forcing from disk, and checking every step."""
        for _ in runner.run(start, setting.values, setting.schedule()):
            pass

    if what == "forward":
        report(forward, int(repeats))
        return
    free = {
        parameter.name: parameter.value for parameter in setting.parameters if parameter.estimate
    }
    drivers = jax.device_put(setting.schedule().whole())

    @jax.jit
    @jax.value_and_grad
    def squares(free: dict, drivers: dict, start: dict) -> jax.Array:
        def miss(fields: dict, _: dict) -> jax.Array:
            return ((fields["skj_biomass"] - 0.2) ** 2).sum()

        return simulate(setting.model, setting.values | free, drivers, miss, start)[1].sum()

    def gradient() -> dict[str, float]:
        return {"parameters": len(jax.block_until_ready(squares(free, drivers, start))[1])}

    report(gradient, int(repeats))


main(*sys.argv[1:])
