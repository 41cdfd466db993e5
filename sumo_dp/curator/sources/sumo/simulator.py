"""Starting and stopping the SUMO that is installed with this package."""

import io
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any, Literal

from sumo_dp.curator.sources.sumo.clients import check_version, client
from sumo_dp.curator.sources.sumo.command import LOG_NAME
from sumo_dp.errors import InputError, SumoDpError

Backend = Literal["libsumo", "traci"]

_CLOSE_WAIT = 5.0
"""Seconds that SUMO gets to finish its files before it is killed."""
_LIBRARY_ADVICE = (
    "Install the system libraries that SUMO needs: `apt-get install libgl1 libx11-6 libxext6 "
    "libxrender1 libatomic1`, or `dnf install mesa-libGL libX11 libXext libXrender libatomic`."
)


class WindowClosedError(SumoDpError):
    """The user closed SUMO's window before the end of the run."""


def sumo_home() -> Path:
    """The folder of the installed SUMO wheel, whatever `SUMO_HOME` says."""
    import sumo

    return Path(sumo.SUMO_HOME)


def sumo_binary(name: str = "sumo") -> Path:
    """One of the wheel's programs, such as `sumo`, `sumo-gui` or `netconvert`."""
    return sumo_home() / "bin" / (f"{name}.exe" if os.name == "nt" else name)


class Simulator:
    """One running SUMO. `name` is the configuration to blame, and `folder` takes its messages.

    `originals` gives the user's file for each path that SUMO knows it by.
    """

    def __init__(
        self,
        arguments: Sequence[str],
        name: Path,
        folder: Path,
        backend: Backend,
        gui: bool,
        originals: Mapping[str, Path] | None = None,
    ) -> None:
        if backend not in ("libsumo", "traci"):
            raise InputError(f"Unknown SUMO backend {backend!r}. Use libsumo or traci.")
        if gui and sys.platform == "linux" and not os.environ.get("DISPLAY"):
            raise SumoDpError(
                "SUMO's window needs a display, and DISPLAY is not set. Run without the GUI, "
                "connect with `ssh -X`, or put `xvfb-run -a` before the command."
            )
        self.connection: Any = None
        self._name = name
        self._folder = folder
        self._console = folder / "sumo-dp.console"
        self._gui = gui
        self._originals = originals or {}
        self._process: subprocess.Popen[bytes] | None = None
        self._failures: tuple[type[Exception], ...] = ()
        try:
            if gui or backend == "traci":
                self._start_process(arguments)
            else:
                self._start_library(arguments)
        except BaseException:
            self.close()
            raise

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn SUMO's failures inside the block into messages for the user."""
        try:
            yield
        except self._failures as error:
            raise self._explain(error) from None

    def close(self) -> None:
        """Stop SUMO and wait until it has gone. Safe to call twice."""
        connection, self.connection = self.connection, None
        try:
            if connection is not None:
                # An interrupt can leave half a message on the socket, which fails in many ways.
                with suppress(Exception), redirect_stdout(io.StringIO()):
                    self._disconnect(connection)
                if self._process is not None:
                    with suppress(subprocess.TimeoutExpired):
                        self._process.wait(_CLOSE_WAIT)
        finally:
            if self._process is not None:
                self._process.kill()
                self._process.wait()

    def _disconnect(self, connection: Any) -> None:
        if self._process is None:
            connection.close()
            return
        # Ending SUMO ends the wait for an answer that will never come.
        deadline = threading.Timer(_CLOSE_WAIT, self._process.kill)
        deadline.start()
        try:
            connection.close(wait=False)
        finally:
            deadline.cancel()

    def _start_library(self, arguments: Sequence[str]) -> None:
        try:
            libsumo = client("libsumo")
        except ImportError as error:
            raise SumoDpError(f"libsumo does not load ({error}). {_LIBRARY_ADVICE}") from None
        check_version(libsumo)
        if libsumo.isLoaded():
            raise SumoDpError(
                "libsumo is already running a simulation in this process, and holds only one. "
                "Close that one first, or use the traci backend."
            )
        self.connection = libsumo
        self._failures = (libsumo.TraCIException, libsumo.FatalTraCIError)
        with self.reporting(), _own_sumo_home(), _errors_to(self._console):
            libsumo.start(["sumo", *arguments])

    def _start_process(self, arguments: Sequence[str]) -> None:
        traci = client("traci.main")
        self._failures = (traci.TraCIException, traci.FatalTraCIError, OSError)
        self._failures += (traci.connection.TraCIException,)
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        command = [str(sumo_binary("sumo-gui" if self._gui else "sumo")), *arguments]
        command[command.index("--remote-port") + 1] = str(port)
        with self.reporting(), _own_sumo_home(), self._console.open("wb") as console:
            # In a session of its own, SUMO does not get the terminal's Ctrl-C before we close it.
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=console,
                start_new_session=True,
            )
        while self.connection is None:
            try:
                self.connection = traci.connection.Connection(
                    "127.0.0.1", port, self._process, None, False
                )
            except OSError as error:
                # After an error in loading, the window stays open and never listens.
                if self._process.poll() is not None or (self._gui and self._errors()):
                    raise self._explain(error) from None
                time.sleep(0.02)
        with self.reporting():
            check_version(self.connection)

    def _errors(self) -> str:
        """SUMO's own words, from its first error on."""
        for path in (self._console, self._folder / LOG_NAME):
            text = path.read_text(errors="replace") if path.exists() else ""
            if "Error: " in text:
                text = text.partition("Error: ")[2].replace("Quitting (on error).", "")
                return " ".join(text.replace("Error: ", "").split())[:600]
        return ""

    def _explain(self, error: Exception) -> SumoDpError:
        status = None
        if self._process is not None:
            with suppress(subprocess.TimeoutExpired):
                status = self._process.wait(1.0)
        console = self._console.read_text(errors="replace") if self._console.exists() else ""
        if "error while loading shared libraries" in console:
            return SumoDpError(f"SUMO does not start ({console.strip()}). {_LIBRARY_ADVICE}")
        if self._gui and "unable to open display" in console:
            return SumoDpError("SUMO cannot open the display. Check DISPLAY, or leave the GUI out.")
        said = self._errors()
        if self._process is None and str(error) not in (said, "Process Error"):
            said = f"{said} {' '.join(str(error).split())}".strip()
        for stand_in, original in self._originals.items():
            said = said.replace(stand_in, str(original))
        if said:
            return InputError(f"SUMO cannot run {self._name}. It says: {said}")
        if self._gui and not status:
            return WindowClosedError("SUMO's window was closed before the end of the run.")
        return SumoDpError(
            f"SUMO stopped unexpectedly while running {self._name} (exit status {status}: {error})."
        )


@contextmanager
def _own_sumo_home() -> Iterator[None]:
    """SUMO finds its schemas through `SUMO_HOME`, which may point at another version."""
    home = str(sumo_home())
    before = os.environ.get("SUMO_HOME", home)
    os.environ["SUMO_HOME"] = home
    try:
        yield
    finally:
        os.environ["SUMO_HOME"] = before


@contextmanager
def _errors_to(path: Path) -> Iterator[None]:
    """Catch what the library writes straight to standard error."""
    terminal = os.dup(2)
    try:
        with path.open("wb") as file:
            os.dup2(file.fileno(), 2)
        yield
    finally:
        os.dup2(terminal, 2)
        os.close(terminal)
