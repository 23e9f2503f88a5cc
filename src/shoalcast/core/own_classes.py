"""Check a class from the user's file, such as a likelihood or a prior, before a fit uses it."""

import inspect

from shoalcast.core.errors import InputError
from shoalcast.core.extensions import OwnCode


def check_subclass(code: OwnCode, found: object, base: type) -> None:
    """Refuse what is not a subclass of `base` with all the methods that it must have."""
    if not (inspect.isclass(found) and issubclass(found, base)):
        problem = f"it is not a subclass of shoalcast.{base.__name__}"
        remedy = f"Write `class {code.name}(shoalcast.{base.__name__}):`"
        raise InputError(code.file, code.name, problem, remedy)
    if missing := sorted(getattr(found, "__abstractmethods__", ())):
        methods = " or ".join(f"`{name}`" for name in missing)
        remedy = "Add it, as docs/own-likelihood.md shows"
        raise InputError(code.file, code.name, f"it has no method {methods}", remedy)
