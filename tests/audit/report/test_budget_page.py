"""The page of `compare --html`. Its figures must be those of `compare --json`."""

import re
from pathlib import Path

import pytest
from selenium.webdriver import Keys

from tests.audit.swung import COALITIONS, parliament
from tests.support import write

NAME = "</script><script>document.title='run'</script>"
SETTINGS = f'name: "{NAME}"\n{COALITIONS}'
SWINGS = ",".join(map(str, range(-2, 11)))
STAFF = ("--sites", "sites.csv")


@pytest.fixture
def page(audit, made={}):  # noqa: B006
    """The page takes some seconds, so it is made once."""
    parliament(settings=SETTINGS)
    write("sites.csv", "seat,site\n" + "".join(f"S{n},Hall <{n % 3}>\n" for n in range(9)))
    if not made:
        audit.text("compare", "election.yaml", *STAFF, "--html", "budget.html")
        made["page"] = Path("budget.html").read_bytes()
    return write("budget.html", made["page"])


def shown(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
    return [float(text.split()[0].replace(",", "")) for text in browser.run(script, selector)]


def figures_shown(browser):
    return {
        "answer": shown(browser, ".answer [data-show=hours], .answer [data-show=fullCount]"),
        "days": shown(browser, ".answer [data-show=days]"),
        "designs": shown(browser, "[data-rows=designs] [data-show=hours]"),
        "sites": shown(browser, "[data-rows=sites] [data-show=hours]"),
        "swings": shown(browser, "[data-rows=swings] [data-show=hours]"),
        "budget": shown(browser, "[data-show=budget]"),
        "ranges": shown(browser, "[data-rows=ranges] :is([data-show=low], [data-show=hours])"),
    }


def figures_of(audit, goal, *options):
    options = *STAFF, "--swing", SWINGS, "--next-election", *options
    found = audit.json("compare", "election.yaml", *options)
    designs = [design for design in found["designs"] if design["goal"] == goal]
    real = [design for design in designs if not design["swing"]]
    (best,) = (design for design in real if design["recommended"])
    swung = sorted((d for d in designs if d["recommended"]), key=lambda design: design["swing"])
    ranges = sorted((d["next_election"]["hours"] for d in real), key=lambda hours: hours["90"])
    return {
        "answer": [best["hours"], found["full_count_hours"]],
        "days": [best["days"]],
        "designs": sorted(design["hours"] for design in real),
        "sites": sorted((site["hours"] for site in best["sites"]), reverse=True),
        "swings": [design["hours"] for design in swung],
        "budget": [best["next_election"]["hours"]["90"]],
        "ranges": [hours[share] for hours in ranges for share in ("10", "90")],
    }


def assert_agree(browser, expected, names=None, within=0):
    found = figures_shown(browser)
    for name in names or expected:
        rounding = 0.01 if name == "days" else 0.51
        assert found[name] == pytest.approx(expected[name], rel=within, abs=rounding), name


def type_in(browser, name, text):
    field = browser.driver.find_element("id", name)
    field.clear()
    field.send_keys(text)


@pytest.mark.slow
def test_each_control_gives_the_figures_of_the_command(audit, browser, page):
    browser.open(page)
    as_written = browser.run("return document.querySelector('main').innerText")
    browser.run("document.querySelector('form').dispatchEvent(new Event('input'))")
    assert browser.run("return document.querySelector('main').innerText") == as_written
    assert_agree(browser, figures_of(audit, "majority"))

    # By keyboard alone, through the controls in their order.
    browser.press(Keys.TAB, Keys.DOWN, Keys.TAB, Keys.UP, Keys.TAB, Keys.DOWN, Keys.TAB, Keys.UP)
    options = "--risk", "1%", "--error-rate", "0.45%", "--boards", 2
    assert_agree(browser, figures_of(audit, "seats", *options))

    # Every step takes twice as long, so the best plan is the same, and the figures are exact.
    rates = {"paper": 150, "batch": 300, "passed": 2, "counted": 12, "day": 5}
    for name, rate in rates.items():
        type_in(browser, name, str(rate))
    parliament(settings=f"{SETTINGS}work: {rates}\n")
    assert_agree(browser, figures_of(audit, "seats", *options))

    # A quicker hand count changes which seats are counted.
    type_in(browser, "counted", "4")
    parliament(settings=f"{SETTINGS}work: {rates | {'counted': 4}}\n")
    assert_agree(browser, figures_of(audit, "seats", *options), ("answer", "designs"), 0.03)
    said = browser.run("return document.body.innerText")
    assert "work: {paper: 150, batch: 300, passed: 2, counted: 4, day: 5}" in said
    assert (browser.driver.title, browser.errors()) == (f"What an audit would cost: {NAME}", [])


@pytest.mark.slow
def test_it_is_accessible_fits_a_phone_and_prints_on_two_pages(browser, axe, printed, page):
    first, second = printed(page)
    assert all(part in first for part in ("To confirm who governs", "Risk limit 5%"))
    assert "no audit can be started" in second
    assert browser.violations(axe) == []
    with browser.on_a_phone():
        browser.open(page)
        assert (browser.overflow(), browser.violations(axe)) == (0, [])

    browser.open(page)
    type_in(browser, "boards", "0")
    assert browser.text("invalid").startswith("Boards at each site: ")
    assert "hours" not in browser.driver.find_element("css selector", ".answer").text
    assert browser.violations(axe) == []


@pytest.mark.slow
def test_with_no_script_it_has_every_figure_and_needs_no_network(audit, page):
    text = re.sub(r"(?s)<script.*?</script>", "", page.read_text(encoding="utf-8"))
    for numbers in figures_of(audit, "majority").values():
        for number in numbers:
            assert re.search(rf">({number:,.0f}|{number:.1f})[< ]", text)
    assert not re.search(r"https?:|src=|href=|<script", text)


def test_a_page_with_no_swing_says_why(audit):
    audit.text("compare", "nsw2015.yaml", "--html", "budget.html")
    text = Path("budget.html").read_text(encoding="utf-8")
    assert "The files allow no audit yet" in text
    assert "No swing can be given from saved margins" in text
