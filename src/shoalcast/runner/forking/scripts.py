"""Take over `script:` for our own rules. Any job that cannot be forked runs as a plain script."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from subprocess import CalledProcessError
from types import SimpleNamespace
from typing import Any

from snakemake.shell import shell

from shoalcast.runner.forking.client import Forker
from shoalcast.runner.order import Order
from shoalcast.runner.reruns import STAGE_SCRIPT

_USED = "path input output params wildcards threads resources log rulename"
_NEED_A_SHELL = ("conda_env", "container_img", "env_modules", "bench_record", "shadow_dir")


@contextmanager
def forking_our_jobs(names: dict[str, Any], forker: Forker) -> Iterator[None]:
    """`names` are the Snakefile's globals, where a rule looks for the function `script`."""
    plain = names["script"]
    signature = inspect.signature(plain)

    def script(*arguments: Any, **options: Any) -> None:
        given = signature.bind(*arguments, **options).arguments
        status = None
        if _can_be_forked(given):
            order = Order.of(SimpleNamespace(**given, rule=given["rulename"]))
            status = forker.run(order, given["resources"].get("tmpdir"))
        if status is None:
            plain(*arguments, **options)
        elif status:
            raise CalledProcessError(status, STAGE_SCRIPT)

    if signature.parameters.keys() >= set(_USED.split()):
        forker.start()
        names["script"] = script
    try:
        yield
    finally:
        names["script"] = plain
        forker.close()


def _can_be_forked(given: dict[str, Any]) -> bool:
    is_ours = given["path"] == STAGE_SCRIPT and "plan" in given["params"].keys()  # noqa: SIM118
    own_shell = shell._process_prefix or shell._process_suffix
    return is_ours and not own_shell and not any(map(given.get, _NEED_A_SHELL))
