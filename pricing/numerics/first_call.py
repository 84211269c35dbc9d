"""What a call does when its kernel is neither compiled nor in the disk cache.

A kernel marked `interpretable` runs as plain Python, until the caller's allowance of time for that
is spent. So a first price takes a fraction of a second, and whoever asks for many waits for the
compiler once. A caller that must never wait has another process compile, and gets `StillCompiling`
until the kernel appears in the cache.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from pricing.numerics.interpreter import NotInterpreted, interpret
from pricing.numerics.numba_internals import compiled_for, is_cached, signature_of

# Takes a kernel and the numba types of its arguments. Tells whether another process compiles it.
Delegate = Callable[[Any, tuple[Any, ...]], bool]


class StillCompiling(Exception):
    """Another process is compiling a kernel that this call needs. Try again later."""


@dataclass
class _Policy:
    seconds_left: float
    delegate: Delegate | None = None


# Outside any `first_calls`, all threads share this one allowance.
_PROCESS_POLICY = _Policy(seconds_left=1.5)
_policy = ContextVar("policy", default=_PROCESS_POLICY)


@contextmanager
def first_calls(interpret_for: float, delegate: Delegate | None = None) -> Iterator[None]:
    """Within this block, interpret for so many seconds in all, and let `delegate` compile.

    Code that times prices uses `first_calls(0)`, so that its first run leaves them compiled.
    """
    token = _policy.set(_Policy(interpret_for, delegate or _policy.get().delegate))
    try:
        yield
    finally:
        _policy.reset(token)


def resolve(kernel: Any, *arguments: Any) -> Callable[..., Any]:
    """What to call with these arguments. numba asks when it has no machine code for their types."""
    policy, signature = _policy.get(), signature_of(kernel, arguments)
    cached = is_cached(kernel, signature)
    delegated = not cached and policy.delegate is not None and policy.delegate(kernel, signature)

    def call(*arguments: Any) -> Any:
        if kernel.interpretable and not cached and policy.seconds_left > 0:
            started = time.thread_time()
            try:
                with suppress(NotInterpreted):
                    return interpret(kernel, arguments, policy.seconds_left)
            finally:
                policy.seconds_left -= time.thread_time() - started
        if delegated:
            raise StillCompiling(kernel.__name__)
        return compiled_for(kernel, arguments)(*arguments)

    return call
