"""Calls into the user's functions."""

from collections.abc import Callable
from inspect import isawaitable, iscoroutine
from typing import Any, TypeVar

from ._errors import CoppiceError, from_report, invalid
from ._values import vector_bytes

T = TypeVar("T")


def check_callable(function: object, name: str) -> None:
    if not callable(function):
        raise invalid(f"{name} must be callable")


def synchronous(outcome: T, name: str) -> T:
    """Refuses what an async function gave, which would otherwise pass for work that was done."""
    if isawaitable(outcome):
        if iscoroutine(outcome):
            outcome.close()
        raise invalid(f"{name} must be synchronous")
    return outcome


def guarded(name: str, function: Callable[..., T], *arguments: Any) -> T:
    """What `function` raises becomes the cause of an error that names it."""
    try:
        return synchronous(function(*arguments), name)
    except CoppiceError:
        raise
    except Exception as cause:
        raise from_report("38000", f"{name} failed: {cause}") from cause


def guard_embed_fn(embed: Callable[[str], object]) -> Callable[[str], bytes]:
    check_callable(embed, "the embed function")

    def call(text: str) -> bytes:
        vector = vector_bytes(guarded("the embed function", embed, text))
        if vector is None:
            raise invalid("the embed function must return a list or an array of numbers")
        return vector

    return call
