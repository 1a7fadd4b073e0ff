"""The page in a real browser, on a recording and beside a live graph on emulated devices."""

from dataclasses import replace
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from benchmarks.browser import CHROMIUM, chromium, model, opened, viewing
from gait_intent_ros import msg, offline
from gait_intent_ros.recordings.labels_file import Entry, read_entries
from gait_intent_ros.signals.streams import StreamSpec
from gait_intent_ros.simulation.steps import Activity
from support.ros import Outsider, fresh_namespace, started, wait_until
from support.walks import ANKLE, INSOLE, WITH_A_SLIP, gait_intent, walk, written

ODD = "<i id=x>$$a^2$$"
MODE_LABELS = 6


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("there is no browser; install chromium")
    with chromium() as context:
        yield context


@pytest.fixture
def recording(tmp_path):
    streams = (INSOLE, ANKLE, StreamSpec("aux", (ODD,), 100.0))
    return written(walk(0, WITH_A_SLIP, streams), tmp_path / "<b>walk.csv")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def pixel(page, time_s, lane):
    return page.evaluate(
        f"""() => {{
            const view = Bokeh.index.find_one({model("states")});
            const box = view.el.getBoundingClientRect(), frame = view.frame;
            return [box.x + frame.x_scale.compute({time_s}),
                    box.y + frame.y_scale.compute({lane + 0.5})];
        }}"""
    )


def await_word(page, word):
    page.wait_for_function(f"{model('spans')}.data.word.includes({word!r})")


def test_only_the_key_opens_it(recording):
    with viewing(recording) as (_, address):
        assert address.startswith("http://127.0.0.1:")
        opener, bare = build_opener(ProxyHandler({})), address.partition("?")[0]
        assert opener.open(address, timeout=60).status == 200
        for wrong in (bare, address[:-1], f"{bare}autoload.js", f"{bare}ws", f"{bare}?key=%C3%A9"):
            with pytest.raises(HTTPError, match="403"):
                opener.open(wrong, timeout=60)


def test_a_recording_is_shown_with_its_names_as_text_and_nothing_from_outside(browser, recording):
    trained, asked = recording.with_name("model.gait"), []
    assert gait_intent("train", recording, "--out", trained) == 0
    browser.on("request", lambda request: asked.append(request.url))
    with viewing(recording, "--model", trained) as (_, address):
        page = opened(browser, address)
        for word in ("slip", "right_slip", "swing", "level_walk"):
            await_word(page, word)
        assert page.evaluate(f"{model('left_insole bands')}.data.low.every(Number.isFinite)")
        press(page, "2 s")
        page.wait_for_function(f"{model('aux lines')}.data.xs[0].length < 400")
        page.get_by_text("Mean stride").click()
        page.get_by_text(ODD).wait_for()
        page.get_by_text("<b>walk").wait_for()
        assert page.locator("#x").count() == 0
        page.close()
    assert asked and all(url.startswith((address.partition("?")[0], "data:")) for url in asked)


def test_edits_reach_the_labels_file_a_second_tab_and_a_reload(browser, recording):
    file, before = recording.with_name("<b>walk.labels.csv"), recording.read_bytes()
    with viewing(recording) as (_, address):
        page, other = opened(browser, address), opened(browser, address)
        page.bring_to_front()
        page.mouse.click(*pixel(page, 6, MODE_LABELS))
        page.wait_for_function("[...Bokeh.documents[0].all_models].some(m => m.value == '4.0')")
        page.mouse.move(*pixel(page, 4, MODE_LABELS))
        page.mouse.down()
        page.mouse.move(*pixel(page, 3, MODE_LABELS), steps=4)
        page.mouse.up()
        wait_until(lambda: file.exists() and read_entries(file)[0].end_s < 3.1, "the drag")
        stand, walking, *_ = read_entries(file)
        assert stand.end_s == walking.start_s == pytest.approx(3, abs=0.1)
        for label, words in (("Value", "Wet grass"), ("Start, s", "8"), ("End, s", "9,5")):
            page.get_by_label(label, exact=True).fill(words)
            page.keyboard.press("Tab")
        press(page, "Add")
        await_word(other, "wet grass")
        grass = Entry(8, 9.5, "mode", "wet grass")
        press(page, "Remove")
        wait_until(lambda: grass not in read_entries(file), "the removal")
        page.reload()
        press(page, "Undo")
        wait_until(lambda: grass in read_entries(file), "the undo")
        page.close()
        other.close()
    assert recording.read_bytes() == before
    assert "wet grass" in offline.read(recording)["labels"]["value"]


def test_live_it_alarms_sends_labels_and_tells_when_the_graph_or_the_link_stops(browser, tmp_path):
    script = (
        Activity("stand", 1),
        Activity("level_walk", 4),
        *WITH_A_SLIP[2:],
        Activity("stand", 1),
    )
    replay = written(
        replace(walk(0, script, (INSOLE, ANKLE)), labels=walk(0).labels), tmp_path / "a.csv"
    )
    rig, where = tmp_path / "rig.yaml", ("--namespace", fresh_namespace())
    with (
        viewing(*where) as (view, address),
        Outsider(where[1], {"labels": msg.Label}) as outsider,
        started("emulate", "--replay", replay, "--out", rig, *where),
    ):
        page = opened(browser, address)
        page.get_by_text("NO DATA").wait_for()
        wait_until(rig.exists, "the emulator")
        with started("run", "--rig", rig, "--one-process", *where):
            page.get_by_text("Tap when seen").wait_for()
            page.get_by_text("left_insole 100").wait_for()
            page.wait_for_function(f"{model('right_ankle lines')}.data.xs[0].length > 100")
            press(page, "run")
            press(page, "left trip")
            wait_until(
                lambda: {"run", "left_trip"} <= {it.value for it in outsider.messages("labels")},
                "the labels",
            )
        page.get_by_text("NO DATA").wait_for()
        (server,) = psutil.Process(view.pid).children()
        server.suspend()
        try:
            page.get_by_text("No link").wait_for()
        finally:
            server.resume()
        page.get_by_text("No link").wait_for(state="hidden")
        page.close()
