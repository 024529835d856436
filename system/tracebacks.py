"""Tracebacks that say where an error arose and quote no value. A message can hold anything, so it is left out."""

import errno
import traceback


class ChildError(Exception):
    """Stands for an error in another process. Its message is that error's `traceback_without_values`."""


def traceback_without_values(error: BaseException) -> str:
    """The lines of code and the kind of the error, after those of each error that led to it."""
    chain: list[BaseException] = []
    link: BaseException | None = error
    while link is not None and link not in chain:
        chain.append(link)
        link = link.__cause__ or link.__context__
    return "\nThat led to:\n".join(map(_describe, reversed(chain)))


def _describe(error: BaseException) -> str:
    kind = f"{type(error).__module__}.{type(error).__qualname__}".removeprefix("builtins.")
    frames = "".join(traceback.format_tb(error.__traceback__))
    return f"Traceback (most recent call last):\n{frames}{kind}{_safe_detail(error)}\n"


def _safe_detail(error: BaseException) -> str:
    if isinstance(error, ChildError):
        return f", in another process:\n{error}"
    if isinstance(error, OSError) and error.errno:
        code = errno.errorcode.get(error.errno)
    else:
        code = getattr(error, "sqlite_errorname", None)
    return f" ({code})" if code else ""
