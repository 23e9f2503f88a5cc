"""Check a class from the user's file, such as a likelihood or a prior, before a fit uses it."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from pkgutil import resolve_name

from shoalcast.core.errors import InputError, ShoalcastError
from shoalcast.core.extensions import OwnCode
from shoalcast.registry import OWN_CODE_FAILURE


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


@contextmanager
def trying(code: OwnCode) -> Iterator[None]:
    """Turn an exception of the user's code into an error that names its file and line."""
    try:
        yield
    except ShoalcastError:
        raise
    except Exception as error:
        remedy = (
            f"Correct {code.name}. Where it works on JAX arrays, use jax.numpy in place of numpy "
            "and math, and jnp.where in place of `if`"
        )
        raise resolve_name(OWN_CODE_FAILURE)(code.file, error, remedy) from error
