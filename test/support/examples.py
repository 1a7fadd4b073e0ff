"""Runs an example as a user would: from a copy."""

import contextlib
import shutil
import signal
import subprocess
import sys


@contextlib.contextmanager
def running_copy(example, folder, namespace):
    copy, log = shutil.copy(example, folder), folder / f"{example.stem}.log"
    words = ["--ros-args", "-p", "bench_test:=true", "-r", f"__ns:=/{namespace}"]
    with (
        log.open("w") as file,
        subprocess.Popen(
            [sys.executable, copy, *words],
            stdout=file,
            stderr=file,
            # A shell's background job ignores SIGINT, and would hand that down.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
    ):
        try:
            yield log
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0, log.read_text()
        finally:
            process.kill()
