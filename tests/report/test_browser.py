"""The page as headless Chromium lays it out."""

import html
import json
import os
import re
import subprocess

import pytest
from chromium import CHROMIUM

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --virtual-time-budget=20000 --dump-dom"""
WIDTHS = (360, 1280)

# A headless window cannot be as narrow as a phone, but a frame in it can.
PROBE = """<script>
async function measure(frame) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const seen = all("figure svg").filter(svg => svg.getBoundingClientRect().width);
  const loads = image => new Promise(done => {
    Object.assign(new Image(), {onload: () => done(true), onerror: () => done(false),
                                src: image.getAttribute("href")});
  });
  return {
    title: page.title,
    lost: all("a, use").map(a => a.getAttribute("href")).filter(id => !page.querySelector(id)),
    scripts: [...page.scripts].map(script => script.type),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    warning: page.querySelector("#warnings li").getBoundingClientRect().bottom,
    headline: (page.querySelector("#warnings").remove(),
               page.querySelector(".value").getBoundingClientRect().bottom),
    scales: seen.map(svg => svg.getBoundingClientRect().width / svg.viewBox.baseVal.width),
    pictures: await Promise.all(all("image").map(loads)),
  };
}
onload = async () => {
  const found = await Promise.all([...document.querySelectorAll("iframe")].map(measure));
  document.body.innerHTML = "<pre></pre>";
  document.querySelector("pre").id = "found";
  document.querySelector("pre").textContent = JSON.stringify(found);
};
</script>"""


@pytest.fixture(scope="module")
def layouts(sweep, tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    page = html.escape(sweep.page)
    frames = "".join(f'<iframe width={w} height=800 srcdoc="{page}"></iframe>' for w in WIDTHS)
    (folder / "probe.html").write_text(f'<meta charset="utf-8">{PROBE}{frames}', encoding="utf-8")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    flags = [*FLAGS.split(), f"--user-data-dir={folder / 'profile'}", *["--no-sandbox"] * as_root]
    command = [CHROMIUM, *flags, (folder / "probe.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=180).stdout
    found = json.loads(html.unescape(re.search('<pre id="found">(.*?)</pre>', shown)[1]))
    return dict(zip(WIDTHS, found, strict=True))


@pytest.mark.parametrize("width", WIDTHS)
def test_the_page_fits_and_its_first_screen_has_a_warning_or_else_a_headline(layouts, width):
    assert layouts[width]["overflow"] == 0
    assert layouts[width]["warning"] < 800
    assert layouts[width]["headline"] < 800


@pytest.mark.parametrize("width", WIDTHS)
def test_every_figure_loads_and_is_large_enough_to_read(layouts, width):
    assert layouts[width]["pictures"] == [True] * 5
    assert 9 * min(layouts[width]["scales"]) > 6  # pixels, for the smallest type in a figure


def test_every_link_leads_somewhere(layouts):
    assert layouts[1280]["lost"] == []


def test_a_title_that_is_a_script_stays_text(layouts):
    assert layouts[1280]["title"] == "<script>document.title = 'ran'</script> $x_{"
    assert layouts[1280]["scripts"] == ["application/json", ""]  # the panel's data, and its code
