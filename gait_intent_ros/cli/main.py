"""Picks the subcommand, and turns bad input into one message and a non-zero exit."""

import argparse
import contextlib
import importlib
import os
import signal
import sys
from collections.abc import Iterator, Sequence

from gait_intent_ros.errors import InputError
from gait_intent_ros.resources import package_version
from gait_intent_ros.storage.notices import showing_summaries
from gait_intent_ros.terminal import printable

# Each names a module with `add_arguments(parser)` and `run(arguments) -> int`. Only the
# chosen one is imported, so that offline commands need no ROS and live ones no scikit-learn.
_COMMANDS = {
    "demo": ("live.demo", "show a simulated wearer on emulated devices, through the real nodes"),
    "check": ("live.check", "check each sensor's rate, loss, units and channels"),
    "run": ("live.run", "start the nodes, on hardware or on a recording"),
    "monitor": ("live.monitor", "watch the sensors and the three outputs in the terminal"),
    "view": ("view.command", "see the signals and outputs in a browser, and edit labels there"),
    "record": ("record.command", "record the sensors to a labelled bag"),
    "train": ("offline.train", "fit a model to labelled recordings"),
    "evaluate": ("offline.evaluate", "score a model, a recipe or the training-free estimators"),
    "predict": ("offline.predict", "write the states that recordings give, as tables"),
    "convert": (
        "offline.convert",
        "convert a recording, or a capture of a device's bytes, to CSV or a bag",
    ),
    "emulate": ("live.emulate", "stand in for a rig's devices"),
}


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="gait-intent",
        description="Gait phase, locomotion mode and slip alarms from wearable sensors. "
        "Research software, not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {package_version()}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, (module, summary) in _COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if name in words[:1]:
            command = importlib.import_module(f"{__package__}.{module}")
            command.add_arguments(subparser)
            subparser.set_defaults(command=command.run)
    return parser.parse_args(words)


@contextlib.contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """So that what is unfinished is cleared away. One that nohup ignores stays ignored."""
    ending = [
        it for it in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(it) == signal.SIG_DFL
    ]
    for number in ending:
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        for number in ending:
            signal.signal(number, signal.SIG_DFL)


def main(words: Sequence[str] | None = None) -> int:
    try:
        arguments = parse_arguments(sys.argv[1:] if words is None else words)
        with showing_summaries(), _unwinding_on_signals():
            return int(arguments.command(arguments))
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except InputError as error:
        message = str(error)
    except ModuleNotFoundError as error:
        # A colcon build installs no library.
        message = f"{error}. Install it, or source ROS, as docs/install.md says."
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        message = f"{where}{error.strerror or error}. Check the path, permissions and free space."
    print(f"gait-intent: {printable(message)}", file=sys.stderr)
    return 1
