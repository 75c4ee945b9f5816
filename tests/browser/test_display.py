import io
import re
from datetime import UTC, datetime

import numpy as np
import pytest
from PIL import Image

from tests.signals import make_raw

RESTING = "document.getElementById('signal').dataset.picture === 'resting'"


def view_of(tab):
    return tuple(round(value, 1) for value in tab.js("[rv.view.start, rv.view.pageSeconds]"))


def height_of(tab, row):
    return np.ptp(tab.js("name => [...rv.plot.traces.find(t => t.row.name === name).y]", row))


def test_paging_zooming_and_resetting(tab):
    assert tab.press("ArrowRight", "ArrowRight", "ArrowLeft").painted() == 10
    np.testing.assert_allclose(
        tab.values("Cz")[1:-1], make_raw(60).get_data("Cz")[0, 1280:2560], 1e-6
    )
    assert tab.click("Next page").settle().painted() == 20
    assert tab.click("Previous page").press("Shift+ArrowRight").painted() == 11
    assert tab.press("End", "ArrowRight").painted() == 50
    assert view_of(tab.press("Home", "z")) == (0, 5)
    assert view_of(tab.press("x", "x")) == (0, 15)
    assert view_of(tab.press("f")) == (0, 60)
    assert view_of(tab.press("t")) == (0, 10)


def test_a_reader_who_outruns_the_server_sees_the_pages_that_have_arrived(view):
    raw = make_raw(600)
    tab = view(raw)
    held = []
    # What is read ahead at the start lies in the first quarter.
    tab.page.route(re.compile(r"/signal\?.*first=[2-9]\d{4}"), lambda route: held.append(route))
    tab.page.keyboard.press("End")
    tab.eventually(lambda: held)
    for _ in range(3):
        tab.page.keyboard.press("ArrowLeft")
        tab.frames()
    assert len(held) == 1, "a server that is behind gets no second request"

    held[0].continue_()
    tab.eventually(tab.painted)
    assert (tab.painted(), view_of(tab)) == (590, (560, 10))
    assert tab.page.locator("#signal").get_attribute("aria-busy") == "true"

    tab.eventually(lambda: held[1:])[0].continue_()
    assert tab.settle().painted() == 560
    np.testing.assert_allclose(tab.values("Cz")[1:-1], raw.get_data("Cz", 71680, 72960)[0], 1e-6)
    tab.page.unroute_all(behavior="ignoreErrors")


def test_a_jump_asks_for_its_page_without_waiting_for_a_frame(view):
    raw = make_raw(600)
    tab = view(raw)
    with tab.page.expect_response(re.compile(r"/signal\?.*first=51199")):
        tab.js("""() => {
            window.held = { frames: [], request: requestAnimationFrame };
            window.requestAnimationFrame = (draw) => held.frames.push(draw);
            rv.view.slideTo(400);
        }""")
    tab.js("""() => {
        window.requestAnimationFrame = held.request;
        for (const draw of held.frames) requestAnimationFrame(draw);
    }""")
    assert tab.settle().painted() == 400
    np.testing.assert_allclose(tab.values("Cz")[1:-1], raw.get_data("Cz", 51200, 52480)[0], 1e-6)


def test_pan_and_box_zoom(tab):
    assert view_of(tab.click("Pan").drag(8, 3)) == (5, 10)
    assert view_of(tab.click("Box zoom").drag(7, 9, rows=("F3", "C3"))) == (7, 2)
    assert tab.js("rv.plot.frame.visibleRows().length") == 6
    assert tab.press("Shift+T").js("rv.plot.frame.visibleRows().length") == 19
    assert tab.marks() == []


def test_the_slider_jumps_drags_and_resizes(tab):
    y = tab.page.locator("#overview").bounding_box()["y"] + 15
    left, right = tab.point(0)[0], tab.point(10)[0]

    def at(seconds):
        return left + (right - left) * seconds / 60, y

    tab.page.mouse.click(*at(35))
    assert view_of(tab.settle()) == (30, 10)
    assert view_of(tab.drag_between(at(35), at(25))) == (20, 10)
    assert view_of(tab.drag_between(at(30.15), at(40.15))) == (20, 20)
    assert view_of(tab.drag_between(at(19.85), at(34.85))) == (35, 5)


def test_fit_all_makes_room_for_the_highest_peak(view):
    raw = make_raw(60)
    raw[0, 5000] = 3e-3
    tab = view(raw).press("f").until("rv.view.top < 0").settle()
    assert min(tab.js("[...rv.plot.traces[0].y]")) >= 0


def test_a_one_sample_spike_shows_at_every_zoom(view):
    raw = make_raw(1000, 2048, names=["Fz", "Cz", "Pz", "Oz", "C3", "C4"])
    raw[:, :] = 0
    raw[1, 100] = 2e-3
    tab = view(raw).press("z", "z", "z", "z", "z")
    lengths = set()
    while not lengths or max(lengths) < 1000:
        lengths.add(tab.js("rv.view.pageSeconds"))
        assert tab.values("Cz").max() == pytest.approx(2e-3)
        x, y = tab.point(100 / 2048, "Fz")
        assert any(tab.colour_at("#moving", x + dx, y - 30)[3] for dx in range(-3, 4))
        assert not tab.colour_at("#moving", x + 20, y - 30)[3]
        tab.press("x")
    assert len(lengths) >= 13


@pytest.mark.parametrize(("sfreq", "figures"), [(128, 5), (1024, 8)])
def test_the_moving_and_resting_pictures_are_the_same(view, sfreq, figures):
    tab = view(make_raw(30, sfreq).filter(None, 40))
    # A held button keeps the page from coming to rest.
    tab.page.mouse.move(5, 700)
    tab.page.mouse.down()
    tab.page.keyboard.press("+")

    def ink():
        picture = Image.open(io.BytesIO(tab.settle().page.locator("#traces").screenshot()))
        return 255 - np.asarray(picture.convert("L"), float)

    moving = ink()
    assert not tab.js(RESTING)
    tab.page.mouse.up()
    tab.until(RESTING)
    resting = ink()
    assert tab.page.locator("#resting > *").count() >= figures
    assert np.corrcoef(moving.ravel(), resting.ravel())[0, 1] > 0.97
    assert moving.sum() == pytest.approx(resting.sum(), rel=0.1)

    paths = tab.page.locator("#resting path.js-line").evaluate_all(
        "paths => paths.map(p => [p.getAttribute('d'), p.closest('#resting > *').offsetTop])"
    )
    in_plotly = [
        np.add(np.array(point.split(","), float), (0, top))
        for path, top in paths
        for point in path[1:].split("L")
    ]
    on_canvas = tab.js(
        """rv.plot.traces.flatMap(({ x0, dx, y }) =>
            [...y].map((y, i) => [rv.plot.frame.x(x0 + i * dx) - rv.plot.frame.left, y]))"""
    )
    np.testing.assert_allclose(np.array(in_plotly, float), on_canvas, atol=0.011)
    assert tab.press("ArrowRight").painted() == 10


def test_scale_offset_rate_and_polarity(view):
    tab = view(make_raw(30, names=["Fz", "Cz", "Pz", "ECG"], ch_types=["eeg"] * 3 + ["ecg"]))
    tab.panel("Display").enter("EEG scale (µV a row)", 100).sees(
        "100 µV/row", "#sensitivity"
    ).settle()
    eeg, ecg = height_of(tab, "Cz"), height_of(tab, "ECG")
    assert eeg == pytest.approx(
        np.ptp(tab.values("Cz")) / 100e-6 * tab.js("rv.plot.frame.rowHeight"), 1e-3
    )
    tab.enter("EEG scale (µV a row)", 50).sees("50 µV/row", "#sensitivity").settle()
    assert (height_of(tab, "Cz"), height_of(tab, "ECG")) == pytest.approx((2 * eeg, ecg), 1e-3)

    def polarity():
        return np.sign(np.corrcoef(tab.values("Cz"), tab.js("[...rv.plot.traces[1].y]"))[0, 1])

    assert polarity() == -1, "pixels count downwards"
    tab.click("Negative up").until("rv.view.negativeUp").settle()
    assert polarity() == 1

    tab.enter("Display rate (Hz)", 32).until("rv.view.displayRate").settle()
    assert tab.trace("Cz", "dx") == 1 / 32
    tab.enter("Page length (s)", 4).sees("4 s", "#page-length :checked")
    tab.enter("Channel offset (µV)", 0).until("rv.view.offset === 0").settle()
    assert len(set(tab.js("rv.plot.frame.rows.map(row => row.y)"))) == 1
    tab.click("Reset channel axis").click("Reset time axis").settle()
    assert len(set(tab.js("rv.plot.frame.rows.map(row => row.y)"))) == 4
    assert view_of(tab) == (0, 10)


def test_hover_gives_time_and_true_microvolts_with_rulers(view):
    raw = make_raw(30).set_meas_date(datetime(2020, 1, 1, 23, 59, 58, tzinfo=UTC))
    raw[9, :] = 0.25
    raw[9, 384] = 0.25 + 15.5e-6
    tab = view(raw).press("l")
    x, y = tab.point(3, "Cz")
    top = y - tab.js("15.5 * rv.plot.frame.rowHeight / rv.plot.scales.of('eeg')")
    tab.page.mouse.move(x, top)
    tab.sees("Cz 3.000 s 250015.", "#hover")
    assert tab.page.locator("#ruler-x").bounding_box()["x"] == pytest.approx(x, abs=1)
    tab.panel("Display").flip("Clock time").until("rv.view.clock").close_panel()
    tab.page.mouse.move(x, top)
    tab.sees("00:00:01.000", "#hover")


@pytest.mark.parametrize(("kind", "signature"), [("PNG", b"\x89PNG"), ("SVG", b"<svg")])
def test_export(modelled, kind, signature):
    for label in ("Eyes closed", "Spike"):
        modelled.js("label => rv.work.put({ onset: 1, duration: 0, label })", label)
    with modelled.drag(1, 2).panel("Display").page.expect_download() as download:
        modelled.click(f"Export {kind}")
    content = download.value.path().read_bytes()
    assert content.startswith(signature)
    assert len(content) > 50_000
    if kind == "SVG":
        for text in ("Fp1", "bad_artifact", "Eyes closed", "Spike", "scripted_model"):
            assert f">{text}<".encode() in content


def test_montages_switch_and_raw_flips(tab):
    data = dict(zip(tab.rows(), make_raw(60).get_data(stop=1281), strict=True))
    tab.press("m")
    np.testing.assert_allclose(
        tab.values("Cz"), data["Cz"] - np.mean([*data.values()], 0), atol=1e-10
    )
    assert tab.press("m").rows()[:4] == ["Fp1–F7", "F7–T7", "T7–P7", "P7–O1"]
    np.testing.assert_allclose(tab.values("F7–T7"), data["F7"] - data["T7"], atol=1e-10)
    tab.page.locator("#montage").select_option("Transverse bipolar")
    assert tab.settle().rows()[:3] == ["F7–Fp1", "Fp1–Fp2", "Fp2–F8"]

    tab.panel("Channels").field("Montage name").fill("Mine")
    tab.field("Derivations, one on each line").fill("t3 - Nowhere")
    tab.click("Use this montage").sees("Line 1", "#toasts").click("Dismiss")
    tab.field("Derivations, one on each line").fill("t3 - O2\nCz")
    assert tab.click("Use this montage").sees("T7–O2", "#row-names").rows() == ["T7–O2", "Cz"]

    tab.panel("Preprocess").enter("Low-pass (Hz)", 4).sees("low-pass 4 Hz", "#status").close_panel()
    assert tab.values("Cz").std() < 0.5 * data["Cz"].std()
    np.testing.assert_allclose(tab.press("v").values("Cz"), data["Cz"], atol=1e-10)
    tab.sees("Showing the raw signal")


def test_the_spectrogram_strip_shows_the_rhythm(tab):
    tab.press("g").until("rv.plot.strips.pages.has('spectrogram')").settle()
    bright, dark = (tab.strip_point(5, 0, 1 - (hz - 0.5) / 45) for hz in (10, 30))
    tab.press("ArrowDown", *["ArrowDown"] * 17).until("rv.plot.frame.strips[0].name === 'O1'")
    tab.until("rv.plot.strips.pages.get('spectrogram').source.query.row === 17").settle()
    assert tab.colour_at("#backdrop", *bright)[1] > tab.colour_at("#backdrop", *dark)[1] + 30


def test_the_dark_theme_is_kept(tab):
    light = tab.trace("Cz", "colour")
    tab.panel("Display").flip("Dark").until(
        "document.documentElement.dataset.mantineColorScheme === 'dark'"
    )
    dark = tab.settle().trace("Cz", "colour")
    tab.page.reload()
    assert tab.until("window.rv?.plot.traces.length").trace("Cz", "colour") == dark != light


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (3840, 2160)])
def test_the_page_fits_and_panels_cover_nothing(modelled, width, height):
    page = modelled.page
    page.set_viewport_size({"width": width, "height": height})
    plot = modelled.settle().page.locator("#signal").bounding_box()
    assert plot["width"] * plot["height"] > 0.75 * width * height
    modelled.panel("Marks").settle()
    plot, panel = (page.locator(name).bounding_box() for name in ("#signal", "#panel"))
    assert plot["x"] + plot["width"] <= panel["x"]
    traces, bars = (page.locator(name).bounding_box() for name in ("#traces", "#scale-bars span"))
    assert traces["x"] + traces["width"] <= bars["x"]
    assert page.locator("#row-names button").first.evaluate(
        "name => parseFloat(getComputedStyle(name).fontSize)"
    ) == (12 if width < 3000 else 21)

    modelled.panel("Preprocess").enter("Low-pass (Hz)", 500).sees("Nyquist", "#toasts .error")
    error, status = (page.locator(name).bounding_box() for name in (".toast.error", "#status-bar"))
    assert error["y"] >= status["y"] + status["height"] - 1
    modelled.press("Shift+N").sees("no earlier mark", "#toasts .brief")
    brief, toolbar = (page.locator(name).bounding_box() for name in (".brief", "#toolbar"))
    assert brief["y"] + brief["height"] <= toolbar["y"] + 1
    overflowing = "bars => bars.map(bar => bar.scrollWidth > bar.clientWidth)"
    assert page.locator("#menu, #toolbar, #status-bar").evaluate_all(overflowing) == [False] * 3


def test_every_control_has_a_name_and_help_lists_the_keys(modelled):
    nameless = """() => [...document.querySelectorAll("button, input, select, textarea")]
        .filter(e => e.offsetWidth && e.ariaHidden !== "true" && !e.closest(".ag-root-wrapper"))
        .filter(e => !e.ariaLabel && !e.labels?.length && !e.textContent)
        .filter(e => !e.getAttribute("aria-labelledby"))
        .map(e => e.outerHTML)"""
    for title in modelled.panel_titles():
        assert modelled.panel(title).js(nameless) == []
    modelled.close_panel().press("?").sees("Next page", "#shortcuts").sees("Ctrl+Z", "#shortcuts")
