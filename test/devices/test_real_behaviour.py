"""The drivers against emulators that behave as vendors' texts and other clients say devices do.

Each trial takes seconds of real time and next to no CPU, so all run at once.
"""

import contextlib
import socket
import subprocess
import time
from dataclasses import replace

import pytest

from gait_intent_ros.devices.driver import Driver
from gait_intent_ros.msg import SampleBlock
from gait_intent_ros.settings.device import LOOPBACK
from support.devices import Reading, emulated, rig_of, side_by_side
from support.ros import Outsider, fresh_namespace, started, wait_until

CONTENT, RATE, BAUD, BANDWIDTH = 0x02, 0x03, 0x04, 0x1F
AS_THE_RIG_SAYS = {CONTENT: 0x06, RATE: 0x0B, BAUD: 6, BANDWIDTH: 0}
TRIGNO = rig_of("it: {protocol: trigno}", "emg: {device: it, rate_hz: 2000, channels: [a, b]}")
OWN_TRIGNO = replace(TRIGNO, devices={"it": replace(TRIGNO.devices["it"], configure=True)})
TRIALS = []


def trial(function):
    TRIALS.append(function)
    return function


def imu(protocol, configure=True, port="x"):
    return rig_of(
        f"it: {{protocol: {protocol}, port: '{port}', configure: {configure}}}",
        "left_foot: {device: it, rate_hz: 200}",
    )


def stream(reading):
    (status,) = reading.status.streams.values()
    return status


def await_health(reading, rate_hz):
    count = stream(reading).received

    def is_healthy():
        status = stream(reading)
        is_at_rate = status.rate_hz == pytest.approx(rate_hz, rel=0.05)
        return status.received > count + rate_hz / 2 and is_at_rate and not status.problem

    wait_until(is_healthy, f"{rate_hz} Hz and no problem")


def await_problem(reading, words):
    wait_until(lambda: words in "".join(reading.problems), words)


def other_client(emulator, *commands):
    client = socket.create_connection((LOOPBACK, emulator.rig.devices["it"].command_port), 30)
    for command in (b"", *commands):
        client.sendall(command and command + b"\r\n\r\n")
        assert client.recv(1024)
    return client


@trial
def trigno_check_waits_for_a_slow_start(folder):
    with (
        emulated(TRIGNO, folder, switch_s=4.5) as (emulator, server),
        started("check", "--rig", emulator.rig_path, "--duration", 3, stdout=subprocess.PIPE) as it,
    ):
        said = it.communicate(timeout=60)[0]
        assert it.returncode == 0 and "No fault found" in said, said
        wait_until(lambda: server.commands.endswith(b"STOP\r\n\r\nQUIT\r\n\r\n"), "the farewell")


@trial
def trigno_run_connects_and_a_signal_ends_it_in_mid_start(folder):
    namespace = fresh_namespace()
    with (
        emulated(TRIGNO, folder) as (emulator, server),
        Outsider(namespace, {"sensors/emg": SampleBlock}) as outsider,
        started("run", "--rig", emulator.rig_path, "--namespace", namespace, "--one-process") as it,
    ):
        outsider.wait_for("sensors/emg")
        with emulator.device("it"):
            server.switch_s = 3600
            press_stop(server)
        wait_until(lambda: server.commands.count(b"\nSTART\r") == 2, "another START")
        it.terminate()
        assert it.wait(60) == 0
        # A node that had sat out the reply would have been killed, with no farewell.
        wait_until(lambda: server.commands.endswith(b"STOP\r\n\r\nQUIT\r\n\r\n"), "the farewell")


@trial
def trigno_slow_start_is_no_fault(folder):
    with emulated(TRIGNO, folder) as (emulator, server):
        with Reading(emulator.rig, "it") as reading:
            wait_until(lambda: reading.parts or reading.problems, "samples")
        assert not reading.problems and server.commands.count(b"\nSTART\r") == 1
        wait_until(lambda: not server.is_started, "the stop")


@trial
def trigno_closing_waits_for_no_reply(folder):
    with emulated(TRIGNO, folder, switch_s=3600) as (emulator, server):
        with Reading(emulator.rig, "it") as reading:
            wait_until(lambda: b"\nSTART\r" in server.commands, "START")
        wait_until(lambda: b"\nSTOP\r" in server.commands, "STOP")
        assert not reading.problems, "it sat out the time for a reply"


@trial
def trigno_becomes_master_and_disarms_the_trigger(folder):
    with (
        emulated(OWN_TRIGNO, folder, switch_s=0, awaits_trigger=True) as (emulator, _),
        other_client(emulator),
        Reading(emulator.rig, "it") as reading,
    ):
        await_health(reading, 2000)


@trial
def trigno_leaves_another_masters_acquisition_running(folder):
    with (
        emulated(TRIGNO, folder, switch_s=0) as (emulator, server),
        other_client(emulator, b"START"),
    ):
        with Reading(emulator.rig, "it") as reading:
            await_health(reading, 2000)
        assert b"\nMASTER\r" not in server.commands and server.is_started


@trial
def trigno_leaves_the_master_and_the_triggers_alone_unless_told(folder):
    with (
        emulated(TRIGNO, folder, switch_s=0, awaits_trigger=True) as (emulator, server),
        other_client(emulator),
        Reading(emulator.rig, "it") as reading,
    ):
        await_problem(reading, "'configure: true'")
    sent = server.commands.split()
    assert not {b"MASTER", b"TRIGGER", b"START", b"STOP", b"ENDIAN"} & set(sent)
    assert b"MASTER?" in sent and server.awaits_trigger


@trial
def trigno_takes_up_what_a_killed_driver_left_running(folder):
    with emulated(OWN_TRIGNO, folder, switch_s=0) as (emulator, server):
        other_client(emulator, b"START").close()
        with Reading(emulator.rig, "it") as reading:
            await_health(reading, 2000)
        wait_until(lambda: not server.is_started, "the stop")


@trial
def trigno_refusal_and_unasked_stop_are_named_and_outlived(folder):
    with (
        emulated(TRIGNO, folder, switch_s=0, refuses_to_start=True) as (emulator, server),
        Reading(emulator.rig, "it") as reading,
    ):
        await_problem(reading, "'CANNOT COMPLETE' to START")
        server.refuses_to_start = False
        await_health(reading, 2000)
        with emulator.device("it"):
            press_stop(server)
        await_problem(reading, "was stopped")
        await_health(reading, 2000)


@trial
def witmotion_from_the_factory_is_set_up_and_saved_once(folder):
    with emulated(imu("witmotion"), folder) as (emulator, sensor):
        for _ in range(2):
            with Reading(emulator.rig, "it") as reading:
                await_health(reading, 200)
            assert (sensor.flash, sensor.saves) == (AS_THE_RIG_SAYS, 1)


@trial
def witmotion_whose_rate_and_baud_need_a_restart_gets_one(folder):
    with (
        emulated(imu("witmotion"), folder, late_registers=(RATE, BAUD)) as (emulator, sensor),
        Reading(emulator.rig, "it") as reading,
    ):
        await_health(reading, 200)
        assert (sensor.flash, sensor.saves) == (AS_THE_RIG_SAYS, 2)


@trial
def witmotion_behind_a_network_bridge_keeps_its_baud(folder):
    with (
        emulated(imu("witmotion", port="tcp://:1"), folder) as (emulator, sensor),
        Reading(emulator.rig, "it") as reading,
    ):
        await_health(reading, 200)
        assert b"\xff\xaa\x04" not in sensor.commands


@trial
def witmotion_that_hears_nothing_has_its_baud_named(folder):
    with (
        emulated(imu("witmotion"), folder, is_deaf=True) as (emulator, _),
        Reading(emulator.rig, "it") as reading,
    ):
        await_problem(reading, "talks at 9600 baud, and does not change to 115200")


@trial
def witmotion_that_hears_nothing_but_is_set_rightly_works(folder):
    state = {"registers": dict(AS_THE_RIG_SAYS), "is_deaf": True}
    with (
        emulated(imu("witmotion"), folder, **state) as (emulator, _),
        Reading(emulator.rig, "it") as reading,
    ):
        await_health(reading, 200)


@trial
def xsens_that_hears_nothing_but_is_set_rightly_works(folder):
    with (
        emulated(imu("xsens"), folder, is_deaf=True) as (emulator, _),
        Reading(emulator.rig, "it") as reading,
    ):
        await_health(reading, 200)


@trial
def witmotion_with_no_power_is_reported_while_it_is_sought(folder):
    with emulated(imu("witmotion"), folder) as (emulator, sensor):
        with emulator.device("it"):
            sensor.dip_power(3600)
        with Reading(emulator.rig, "it") as reading:
            await_problem(reading, "No data yet")
            with emulator.device("it"):
                sensor.dip_power()
            await_health(reading, 200)


@contextlib.contextmanager
def after_a_power_dip(folder, configure):
    """Set by another program, which did not save."""
    state = {"registers": dict(AS_THE_RIG_SAYS), "flash": {**AS_THE_RIG_SAYS, RATE: 6}}
    with (
        emulated(imu("witmotion", configure), folder, **state) as (emulator, sensor),
        Reading(emulator.rig, "it") as reading,
    ):
        await_health(reading, 200)
        with emulator.device("it"):
            sensor.dip_power()
        wait_until(lambda: stream(reading).rate_hz < 20 and stream(reading).problem, "the fault")
        yield reading, sensor


@trial
def witmotion_power_dip_is_reported(folder):
    with after_a_power_dip(folder, configure=False) as (reading, sensor):
        await_problem(reading, "Hz, but the rig says 200. A power dip")
        assert stream(reading).foreign_rate_hz == pytest.approx(10, rel=0.25)
        assert "'configure: true'" in reading.status.problem and not sensor.commands


@trial
def witmotion_power_dip_is_fixed(folder):
    with after_a_power_dip(folder, configure=True) as (reading, sensor):
        await_health(reading, 200)
        assert (sensor.flash, sensor.saves) == (AS_THE_RIG_SAYS, 1)


@trial
def xsens_names_the_granted_rate_and_is_left_measuring(folder):
    with emulated(imu("xsens"), folder, max_rate_hz=100) as (emulator, sensor):
        with Reading(emulator.rig, "it") as reading:
            wait_until(lambda: stream(reading).foreign_rate_hz, "the true rate")
        assert "grants 100 Hz, but the rig says 200. Set 'rate_hz: 100'" in reading.status.problem
        assert "cable" not in "".join(reading.problems)
        assert emulator.commands("it").count(b"\xfa\xff\xc0") == 1 and sensor.is_measuring


@trial
def xsens_that_is_only_listened_to_has_its_rate_named(folder):
    with (
        emulated(imu("xsens", configure=False), folder, output_hz=100) as (emulator, _),
        Reading(emulator.rig, "it") as reading,
    ):
        await_problem(reading, "arrives at 100 Hz, but the rig says 200")


@trial
def xsens_refusal_is_named(folder):
    with emulated(imu("xsens"), folder, refusal=33) as (emulator, sensor):
        with Reading(emulator.rig, "it") as reading:
            await_problem(reading, "error 33, an invalid parameter")
        wait_until(lambda: sensor.is_measuring, "measuring")


@trial
def xsens_refusal_that_comes_late_is_named(folder):
    with (
        emulated(imu("xsens"), folder, refusal=33) as (emulator, sensor),
        contextlib.closing(Driver(emulator.rig, "it")) as driver,
    ):
        with emulator.device("it"):
            driver.poll(0)
        wait_until(lambda: not sensor.is_measuring, "the configuration state")
        with emulator.device("it"):
            driver.poll(1.15)
        wait_until(lambda: driver.poll(0.02), "samples")
        assert "refused its settings with Xsens error 33" in (driver.status().problem or "")


@trial
def xsens_error_among_the_data_is_named_for_a_while(folder):
    with (
        emulated(imu("xsens"), folder) as (emulator, sensor),
        Reading(emulator.rig, "it") as reading,
    ):
        wait_until(lambda: reading.parts, "samples")
        with emulator.device("it"):
            sensor.report_error(41)
        await_problem(reading, "error 41, more data than the baud rate carries")
        await_health(reading, 200)


@trial
def xsens_that_ignores_commands_is_reset(folder):
    with (
        emulated(imu("xsens"), folder, needs_reset=True, output_hz=50) as (emulator, _),
        Reading(emulator.rig, "it") as reading,
    ):
        await_health(reading, 200)


@trial
def xsens_is_left_measuring_by_a_set_up_cut_short(folder):
    with emulated(imu("xsens"), folder, is_measuring=False) as (emulator, sensor):
        with emulator.device("it"), contextlib.closing(Driver(emulator.rig, "it")) as driver:
            driver.poll(0)
        time.sleep(0.1)
        assert emulator.commands("it").startswith(b"\xfa\xff\x30") and sensor.is_measuring


@pytest.fixture(scope="module")
def outcomes(request, tmp_path_factory):
    items = [item for item in request.session.items if item.module is request.module]
    chosen = [item.callspec.params["each"] for item in items]
    return side_by_side(chosen, tmp_path_factory.mktemp("devices"))


@pytest.mark.parametrize("each", TRIALS)
def test_a_device(outcomes, each):
    outcomes[each].result()


def press_stop(server):
    """As its own window's button, or a stop trigger, does."""
    server.is_started = False
    server._control.write(b"STOPPED\r\n\r\n")
