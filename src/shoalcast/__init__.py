"""Fit fish population models to survey and fishery data, and say how far to trust the fit.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from pathlib import Path
from typing import Any

__version__ = "0.1.0"
_HOMES = {
    "ShoalcastError": "core.errors",
    "Parameter": "core.model",
    "Likelihood": "core.likelihoods",
    "Distribution": "core.distributions",
    "Equations": "equations.definition",
    "Stock": "equations.definition",
    "Process": "tuna.model.process",
    "Check": "core.checks",
    "Fit": "api.fit",
    "Harvest": "management.rules",
    "ManagedStock": "management.rules",
    "Study": "api.study",
    "fit": "api.arrays",
    "open_dym": "api.files",
    "open_result": "api.files",
    "open_study": "api.project",
    "synthesize": "api.arrays",
}
__all__ = [*_HOMES, "workflow_file"]


def workflow_file() -> Path:
    """Return the path of the installed Snakefile, which a project's own Snakefile can include.

    Example:
        >>> shoalcast.workflow_file().name
        'Snakefile'
    """
    package = Path(__file__).parent
    installed = package / "_project" / "Snakefile"
    return installed if installed.is_file() else package.parents[1] / "Snakefile"


def __getattr__(name: str) -> Any:
    """Import a public name on first use, so that planning a run does not wait for JAX."""
    if name not in _HOMES:
        raise AttributeError(f"module 'shoalcast' has no attribute '{name}'")
    return getattr(import_module(f"shoalcast.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
