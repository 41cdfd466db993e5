"""Lets a local worker that would be idle replay a recording while another is still making it."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager

from distributed import Queue

_PATIENCE_S = 120
"""A follower that hears nothing for this long fails, in case the recorder needs its worker."""
_END, _BROKEN = "end", "broken"


@contextmanager
def sending(queues: Sequence[str]) -> Iterator[Callable[[bytes], None]]:
    """Gives a function that passes a block on to the Dask queues of these names."""
    followers = [*map(Queue, queues)]

    def send(message: bytes | str) -> None:
        for queue in followers:
            queue.put(message)

    try:
        yield send
    except BaseException:
        send(_BROKEN)
        raise
    send(_END)


def received(name: str) -> Generator[bytes, None, None]:
    """The blocks as they come. It raises unless they are those of one whole recording."""
    queue = Queue(name)
    yield (header := _block(queue.get(timeout=_PATIENCE_S)))
    while (message := queue.get(timeout=_PATIENCE_S)) != _END:
        if message == header:
            raise EOFError("the recording has begun again on another worker")
        yield _block(message)


def _block(message: bytes | str) -> bytes:
    if isinstance(message, str):
        raise EOFError("the recording has failed")
    return bytes(message)
