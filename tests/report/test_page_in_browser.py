import os
import shutil

import pytest

import fcnp_model as fcnp

webdriver = pytest.importorskip("selenium.webdriver")
CHROMIUM, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
pytestmark = pytest.mark.skipif(not (CHROMIUM and DRIVER), reason="Chromium is not installed")

NAMES = ["<img src=x onerror=alert(1)>", r"_$\no$ 東京 &amp;", "</svg>{{ 7*7 }}"]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "plan.html"
    problem = fcnp.example("depots")
    nodes = [NAMES[2], *problem.node_ids[1:]]
    problem = problem.replace(name=NAMES[0], family_ids=NAMES, node_ids=nodes)
    fcnp.write(fcnp.solve(problem).explain(), path)
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    flags = (
        "headless disable-gpu disable-quic disable-background-networking disable-component-update"
    )
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in flags.split() + ["no-sandbox"] * is_root:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as browser:
        browser.get(path.as_uri())
        yield browser


def texts(page, selector):
    return [
        each.get_property("textContent") for each in page.find_elements("css selector", selector)
    ]


def test_the_page_gives_the_answer_and_asks_for_nothing_else(page):
    assert texts(page, "#status, .facts dd")[:2] == ["Optimal", "9,898"]
    assert texts(page, "#prices td")[:3] == ["Paris", "420", "12.3"]
    assert page.execute_script("return performance.getEntriesByType('resource')") == []
    assert page.get_log("browser") == []


def test_names_stay_text_in_tables_and_pictures(page):
    assert texts(page, "h1") == NAMES[:1]
    assert set(texts(page, "#families td:first-child")) == set(NAMES)
    assert set(NAMES[1:]) <= set(texts(page, "#network-picture text"))
    assert NAMES[1] in texts(page, "#costs-picture text")
    assert texts(page, "img, script") == []


@pytest.mark.parametrize("width", [500, 1300])
def test_the_four_pictures_show_and_the_page_fits_the_window(page, width):
    page.set_window_size(width, 900)
    sizes = [picture.size for picture in page.find_elements("css selector", "figure svg")]
    assert [size["width"] > 300 and size["height"] > 100 for size in sizes] == [True] * 4
    assert page.execute_script("return document.documentElement.scrollWidth <= innerWidth")
