"""A real pseudo-terminal for a command, with a person's view of it."""

import contextlib
import os
import re
import termios
import threading

from support.ros import wait_until


class Terminal:
    """Pass `options` to Popen. `text` is all that has been shown."""

    def __init__(self):
        self._ours, self._theirs = os.openpty()
        self.options = dict.fromkeys(("stdin", "stdout", "stderr"), self._theirs)
        self.options["env"] = {**os.environ, "TERM": "xterm"}
        self.text = ""
        self._reader = threading.Thread(target=self._read, daemon=True)

    def __enter__(self):
        self._reader.start()
        return self

    def __exit__(self, *_):
        os.close(self._theirs)
        self._reader.join(10)
        os.close(self._ours)

    @property
    def local_modes(self):
        return termios.tcgetattr(self._theirs)[3]

    def type(self, keys):
        os.write(self._ours, keys.encode())

    def expect(self, pattern):
        try:
            return wait_until(lambda: re.search(pattern, self.text), pattern)
        except AssertionError as error:
            raise AssertionError(f"{error}; the terminal ends with {self.text[-1500:]}") from None

    def _read(self):
        with contextlib.suppress(OSError):
            while data := os.read(self._ours, 65_536):
                self.text += data.decode(errors="replace")
