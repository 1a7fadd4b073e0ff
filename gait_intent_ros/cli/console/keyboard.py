"""Single keys from stdin, be it a terminal, a pipe or nothing."""

import contextlib
import os
import re
import select
import termios
from collections.abc import Callable, Iterator

_STDIN = 0
_DISABLED = b"\0"
# Page Up sends ESC [ 5 ~, which must not read as the key 5.
_ESCAPE_SEQUENCE = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]?|O.|.)?", re.DOTALL)


@contextlib.contextmanager
def keyboard() -> Iterator[Callable[[], str]]:
    """Gives a function that returns the keys pressed since its last call, and never waits."""
    if not os.isatty(_STDIN):
        yield _pressed_keys
    elif _is_in_background():
        # Touching the terminal from there would get the process stopped.
        yield str
    else:
        original, changed = termios.tcgetattr(_STDIN), termios.tcgetattr(_STDIN)
        changed[3] &= ~(termios.ICANON | termios.ECHO)
        changed[6][termios.VMIN], changed[6][termios.VTIME] = 1, 0
        # Ctrl-Z would lose samples, and Ctrl-\ would leave the terminal as it is now.
        changed[6][termios.VSUSP] = changed[6][termios.VQUIT] = _DISABLED
        termios.tcsetattr(_STDIN, termios.TCSANOW, changed)
        try:
            yield _pressed_keys
        finally:
            # After a hang-up there is no terminal left to restore.
            with contextlib.suppress(termios.error):
                termios.tcflush(_STDIN, termios.TCIFLUSH)
                termios.tcsetattr(_STDIN, termios.TCSANOW, original)


def _is_in_background() -> bool:
    try:
        return os.tcgetpgrp(_STDIN) != os.getpgrp()
    except OSError:
        return False


def _pressed_keys() -> str:
    try:
        data = os.read(_STDIN, 1024) if select.select([_STDIN], [], [], 0)[0] else b""
    except OSError:
        return ""
    return _ESCAPE_SEQUENCE.sub("", data.decode(errors="ignore")).lower()
