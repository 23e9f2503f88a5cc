"""Take over `script:` for our own rules. Any job that cannot be forked runs as a plain script."""

import inspect
from subprocess import CalledProcessError
from types import SimpleNamespace
from typing import Any

from snakemake.logging import logger

from shoalcast.runner.forking.client import Forker
from shoalcast.runner.order import Order
from shoalcast.runner.reruns import STAGE_SCRIPT

_NEED_A_SHELL = ("conda_env", "container_img", "env_modules", "bench_record", "shadow_dir")


def fork_our_jobs(names: dict[str, Any], forker: Forker) -> None:
    """Wrap the function `script` in `names`, the Snakefile's globals, where rules look for it."""
    plain = names["script"]
    signature = inspect.signature(plain)

    def script(*arguments: Any, **options: Any) -> None:
        order = status = None
        try:
            given = signature.bind(*arguments, **options).arguments
            if _can_be_forked(given, names["shell"]):
                temporary_folder = given["resources"].get("tmpdir")
                order = Order.of(SimpleNamespace(**given, rule=given["rulename"]))
        except Exception as error:  # Whatever a later Snakemake changes, the script remains.
            names["script"] = plain
            logger.warning(
                "WARNING: with this Snakemake, shoalcast cannot fork its jobs, so they start more "
                f"slowly ({error!r})."
            )
        if order:
            status = forker.run(order, temporary_folder)
        if status is None:
            plain(*arguments, **options)
        elif status:
            raise CalledProcessError(status, STAGE_SCRIPT)

    names["script"] = script


def _can_be_forked(given: dict[str, Any], shell: Any) -> bool:
    is_ours = given["path"] == STAGE_SCRIPT and "plan" in given["params"].keys()  # noqa: SIM118
    own_shell = shell._process_prefix or shell._process_suffix
    # Each by its name, so that a renamed one is noticed, and no job leaves its container.
    return is_ours and not own_shell and not any(given[name] for name in _NEED_A_SHELL)
