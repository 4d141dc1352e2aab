"""A report and the 3D viewer, in headless Chromium."""

import io
import re
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from PIL import Image

from gait_suite.cli import main

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def prediction(tmp_path_factory):
    out = tmp_path_factory.mktemp("prediction")
    assert main(["predict", "--out", str(out)]) == 0
    return out


@pytest.fixture
def page():
    """A page that lists its errors and its attempts to leave this machine in `page.complaints`."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=[*QUIET, "--enable-unsafe-swiftshader"])
        page = browser.new_page(viewport={"width": 900, "height": 500})
        page.set_default_timeout(120_000)
        page.complaints = []

        def refuse(route):
            page.complaints.append(route.request.url)
            route.abort()

        page.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), refuse)
        page.on("pageerror", lambda error: page.complaints.append(str(error)))
        yield page
        browser.close()


def test_a_report_shows_its_answer_first_and_all_its_pictures_offline(page, prediction):
    page.goto((prediction / "report.html").as_uri())
    assert page.get_by_text("Stride length").first.bounding_box()["y"] < 200
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) >= 3
    assert min(widths) > 1000
    assert page.evaluate("document.documentElement.scrollWidth") <= 900
    assert page.complaints == []


def shirt(page):
    """Where the picture has the shirt's teal."""
    red, green, blue = np.moveaxis(np.array(Image.open(io.BytesIO(page.screenshot())).convert("RGB"), int), 2, 0)
    return (green > red + 40) & (abs(blue - green) < 25)


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.3)


def test_the_viewer_shows_a_moving_walker_on_loopback_and_ends_on_ctrl_c(page, prediction):
    pytest.importorskip("viser", reason="the view extra is not installed")
    viewer = psutil.Popen([sys.executable, "-m", "gait_suite", "view", prediction], stdout=subprocess.PIPE, text=True)
    try:
        address = re.search(r"http://\S+", viewer.stdout.readline())[0]
        assert {one.laddr.ip for one in viewer.net_connections() if one.status == "LISTEN"} == {"127.0.0.1"}
        # Without a GPU, the cost of a frame is in its pixels.
        page.set_viewport_size({"width": 800, "height": 300})
        page.goto(address + "/?fixedDpr=0.5")
        page.get_by_text("See through").wait_for()
        eventually(lambda: shirt(page).sum() > 300)
        first = shirt(page)
        eventually(lambda: (shirt(page) != first).sum() > 30)
        page.close()
        assert page.complaints == []
        viewer.send_signal(signal.SIGINT)
        assert viewer.wait(30) == 0
    finally:
        if viewer.poll() is None:
            viewer.kill()
