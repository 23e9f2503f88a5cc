"""Turn an exception of the user's own code into an error that names its file and line."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from shoalcast.core.errors import InputError, ShoalcastError

_USE_JAX = "Use jax.numpy in place of math or numpy, and jnp.where instead of `if`"


@contextmanager
def trying(file: str, remedy: str, of_unknown_name: str = "") -> Iterator[None]:
    """Run code from `file`. `of_unknown_name` is the remedy for a KeyError, if it has its own."""
    try:
        yield
    except ShoalcastError:
        raise
    except Exception as error:
        if isinstance(error, TypeError) and type(error).__module__.startswith("jax"):
            remedy = _USE_JAX
        elif isinstance(error, KeyError):
            remedy = of_unknown_name or remedy
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == file]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        first_line = str(error).partition("\n")[0].rstrip(".")
        problem = f"{type(error).__name__}: {first_line}"
        raise InputError(file, f"line {line}" if line else "", problem, remedy) from error
