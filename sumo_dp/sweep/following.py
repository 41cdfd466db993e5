"""Lets local workers that would be idle replay a recording while another is still making it.

The scheduler holds the blocks by number. A simulation that starts again writes the same ones.
"""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from itertools import count

from distributed import get_client

_PATIENCE_S = 120.0
"""A follower that hears nothing for this long fails, in case the recorder needs its worker."""
_POLL_S = 0.05
_END, _FAILED = "end", "failed"


@contextmanager
def sending(name: str | None) -> Iterator[Callable[[bytes], None]]:
    """Gives a function that offers the next block under this name, if there is one."""
    numbers = count()

    def send(message: bytes | str) -> None:
        if name:
            get_client().set_metadata([name, str(next(numbers))], message)

    try:
        yield send
    except BaseException:
        send(_FAILED)
        raise
    send(_END)


def received(name: str) -> Generator[bytes, None, None]:
    """The blocks as they come. It raises if the recording fails or stalls."""
    client = get_client()
    for number in count():
        deadline = time.monotonic() + _PATIENCE_S
        while (message := client.get_metadata([name, str(number)], None)) is None:
            if time.monotonic() > deadline:
                raise TimeoutError("the recording has stalled")
            time.sleep(_POLL_S)
        if not isinstance(message, str):
            yield bytes(message)
        elif message == _END:
            return
        else:
            raise EOFError("the recording has failed")
