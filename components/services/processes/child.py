"""A child process: it calls the functions that it is sent, and ends when its parent does."""

import os
import tempfile
import time
import traceback
from typing import IO

from threadpoolctl import threadpool_limits

from components.services.processes import pipes
from estimation import EngelError
from estimation.workbench import reporting

_REPORT_EVERY = 0.1


def main() -> None:
    # The pipes move out of the way of libraries that print, or that touch the standard input.
    inward, outward = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threadpool_limits(1, user_api="blas")
    tasks = pipes.listen(inward, at_end=lambda: os._exit(0))
    try:
        pipes.send(outward, ("started", os.getpid()))
        while True:
            pipes.send(outward, _outcome(tasks.get(), outward), tempfile.tempdir)
    except OSError:
        os._exit(0)


def _outcome(task: tuple, outward: IO[bytes]) -> tuple[str, object]:
    function, arguments, tempfile.tempdir = task
    last = 0.0

    def listener(name: str, done: int, steps: int) -> None:
        nonlocal last
        if time.monotonic() - last > _REPORT_EVERY:
            last = time.monotonic()
            pipes.send(outward, ("progress", (f"{name}: {done:,} of {steps:,}", done / steps)))

    try:
        with reporting(listener):
            return "returned", function(*arguments)
    except EngelError as error:
        return "refused", error
    except MemoryError:
        return "memory", None
    except Exception:
        return "failed", traceback.format_exc()


if __name__ == "__main__":
    main()
