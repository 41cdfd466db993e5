"""The part of a traceback that is the user's."""

import traceback
from itertools import dropwhile
from pathlib import Path

_PACKAGE = Path(__file__).parents[3]
_MACHINERY = ("importlib", "contextlib")


def users_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """From the first frame that is not ours. Empty if we raised the error ourselves."""

    def is_ours(frame: traceback.FrameSummary) -> bool:
        return Path(frame.filename).is_relative_to(_PACKAGE)

    frames = (
        frame
        for frame, (live, _) in zip(
            traceback.extract_tb(error.__traceback__),
            traceback.walk_tb(error.__traceback__),
            strict=False,
        )
        if not str(live.f_globals.get("__name__")).startswith(_MACHINERY)
    )
    return list(dropwhile(is_ours, frames))


def users_traceback(error: BaseException) -> str:
    """As Python would print it, had the user called their code. Empty if the error is ours."""
    frames = users_frames(error)
    if not frames and not isinstance(error, SyntaxError):
        return ""
    whole = traceback.TracebackException.from_exception(error)
    whole.stack = traceback.StackSummary.from_list(frames)
    return "".join(whole.format()).rstrip()
