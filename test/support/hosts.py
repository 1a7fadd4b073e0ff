"""Two computers on one cable: network namespaces whose frames this process carries, or drops.

Carrying them here needs no root, and no netem in the kernel.
"""

import os
import random
import select
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager

import pytest

from gait_intent_ros.nodes.runtime.network import PROFILE_VARIABLES

_PLUG_IN = """
import fcntl, os, socket, struct, subprocess, sys
TUNSETIFF, TAP_WITH_NO_HEADER = 0x400454CA, 0x1002
tap = os.open("/dev/net/tun", os.O_RDWR)
fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH", b"eth0", TAP_WITH_NO_HEADER))
for line in ("link set lo up", f"address add {sys.argv[1]}/24 dev eth0", "link set eth0 up"):
    subprocess.run(["ip", *line.split()], check=True)
parent = socket.socket(fileno=0)
socket.send_fds(parent, [b"tap"], [tap])
parent.recv(1)
"""


class Host:
    def __init__(self, address, exits):
        self._exits = exits
        ours, theirs = socket.socketpair()
        with theirs:
            self._holder = exits.enter_context(
                subprocess.Popen(
                    [
                        "unshare",
                        "--map-root-user",
                        "--net",
                        sys.executable,
                        "-c",
                        _PLUG_IN,
                        address,
                    ],
                    stdin=theirs,
                    stderr=subprocess.PIPE,
                    text=True,
                )
            )
        exits.enter_context(ours).settimeout(60)
        taps = socket.recv_fds(ours, 3, 1)[1]
        if not taps:
            reason = self._holder.stderr.read().strip().rpartition("\n")[2]
            pytest.skip(f"a network namespace with a TAP device is not allowed here: {reason}")
        self.tap = taps[0]
        exits.callback(os.close, self.tap)

    def start(self, *words, discovery="", variables=(), **options):
        enter = ["nsenter", f"--target={self._holder.pid}", "--user", "--preserve-credentials"]
        environment = {**os.environ, "ROS_AUTOMATIC_DISCOVERY_RANGE": discovery}
        for name in ("ROS_LOCALHOST_ONLY", *PROFILE_VARIABLES):
            environment.pop(name, None)
        environment.update(variables)
        if not discovery:
            del environment["ROS_AUTOMATIC_DISCOVERY_RANGE"]
        command = [*enter, "--net", "timeout", "200", *map(str, words)]
        process = subprocess.Popen(command, env=environment, text=True, **options)
        self._exits.callback(process.wait, 30)
        self._exits.callback(process.terminate)
        return process


class Cable(threading.Thread):
    """`loss` is the fraction of frames to drop, each way. `from_first` has all that one sent."""

    def __init__(self, first, second):
        super().__init__(daemon=True)
        self.loss, self.dropped, self.from_first, self.is_laid = 0.0, 0, [], True
        self._first = first.tap
        self._other_end = {first.tap: second.tap, second.tap: first.tap}

    def run(self):
        chance = random.Random(0)
        while self.is_laid:
            for tap in select.select(list(self._other_end), [], [], 0.1)[0]:
                frame = os.read(tap, 2**16)
                if tap == self._first:
                    self.from_first.append(frame)
                if chance.random() < self.loss:
                    self.dropped += 1
                else:
                    os.write(self._other_end[tap], frame)


@contextmanager
def two_hosts():
    if missing := [tool for tool in ("unshare", "nsenter", "ip") if not shutil.which(tool)]:
        pytest.skip(f"network namespaces need {', '.join(missing)} (util-linux, iproute2)")
    with ExitStack() as exits:
        first, second = Host("192.0.2.1", exits), Host("192.0.2.2", exits)
        cable = Cable(first, second)
        cable.start()
        exits.callback(cable.join)
        exits.callback(setattr, cable, "is_laid", False)
        yield first, second, cable
