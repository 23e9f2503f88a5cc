"""A process of the tuna model: one formula, and the parameters that it reads."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from shoalcast.core.model import Parameter
from shoalcast.tuna.model.domain import PreyGroup
from shoalcast.tuna.settings.species import TunaSpecies

Result = TypeVar("Result", covariant=True)


@dataclass(frozen=True)
class OnlyWith:
    """A parameter that a species has only if its setting `switch` is on."""

    switch: str
    parameter: Parameter


@dataclass(frozen=True)
class ForEachPrey:
    """A parameter that a species has once for each forage group, as `<name>_<group>`."""

    parameter: Parameter


@dataclass(frozen=True)
class Process(Generic[Result]):
    """One process of the tuna model, such as natural mortality.

    Args:
        function: The formula, written with `jax.numpy`. Its first argument is the species, whose
            `values` hold the parameters. docs/own-process.md lists the other arguments and the
            result of each process.
        parameters: The parameters that the formula reads. Each species gets its own copy, which a
            config sets and estimates as `<species>.<name>`.

    Example:
        >>> from shoalcast import Parameter, Process
        >>> def constant(fish, sea, conditions):
        ...     return fish.values["monthly_mortality"] * sea.domain.months_per_step
        >>> MORTALITY = Process(constant, [Parameter("monthly_mortality", 0.2, lower=0)])
    """

    function: Callable[..., Result]
    parameters: Sequence[Parameter | OnlyWith | ForEachPrey] = ()

    def __call__(self, *arguments: object) -> Result:
        return self.function(*arguments)

    def parameters_for(self, species: TunaSpecies, prey: Sequence[PreyGroup]) -> list[Parameter]:
        """List the parameters that this process reads for one species."""
        found = []
        for declared in self.parameters:
            if isinstance(declared, OnlyWith):
                if getattr(species, declared.switch):
                    found.append(declared.parameter)
            elif isinstance(declared, ForEachPrey):
                common = declared.parameter
                found += [replace(common, name=f"{common.name}_{group.name}") for group in prey]
            else:
                found.append(declared)
        return found
