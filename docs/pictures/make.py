"""Make the manual's pictures from the demos: `python docs/pictures/make.py [FOLDER]`.

It needs the `test` extra, with Chromium and ChromeDriver on the path.
"""

import io
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

from PIL import Image
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys

from audit import advance_audit

WIDTH = 800
WIDE = 1040  # enough for a page to have two columns
COLOURS = 48  # enough for text and flat bars, and a fraction of the bytes

# Each step of the path: its column, its row, and two lines of words.
STEPS = [
    (0, 0, "Prepare", "results, manifest"),
    (1, 0, "Plan", "goal, risk limit"),
    (2, 0, "Publish", "the fingerprint"),
    (3, 0, "Roll the dice", "in public"),
    (3, 1, "Read the papers", "by the boards"),
    (2, 1, "Measure", "the risk"),
    (1, 2, "Count by hand", "a seat too close"),
    (0, 1, "Sign the report", "publish the folder"),
]
ARROWS = [
    *("M150 45H200", "M340 45H390", "M530 45H580", "M650 70V130", "M580 155H530"),
    *("M460 130V70", "M390 148H150", "M460 180V265H340", "M270 240V168H390"),
]
LABELS = [(468, 104, "another round"), (215, 140, "within the limit"), (468, 226, "if asked")]


def path_of_an_audit() -> str:
    """A diagram of the steps, as SVG."""
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" width="730" height="305" viewBox="0 0 730 305" '
        'font-family="sans-serif" font-size="13">',
        "<title>The path of an audit</title>",
        '<marker id="tip" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" '
        'orient="auto"><path d="M0 0L8 4L0 8z" fill="#333"/></marker>',
        '<rect width="730" height="305" fill="#fff"/>',
    ]
    for column, row, title, detail in STEPS:
        x, y = 10 + 190 * column, 20 + 110 * row
        parts += [
            f'<g transform="translate({x} {y})" text-anchor="middle">',
            '<rect width="140" height="50" rx="6" fill="#eaf1f8" stroke="#1f5a96"/>',
            f'<text x="70" y="21" font-weight="bold">{title}</text>',
            f'<text x="70" y="39">{detail}</text></g>',
        ]
    for line in ARROWS:
        parts.append(f'<path d="{line}" fill="none" stroke="#333" marker-end="url(#tip)"/>')
    parts += [f'<text x="{x}" y="{y}" font-style="italic">{text}</text>' for x, y, text in LABELS]
    return "\n".join([*parts, "</svg>\n"])


@contextmanager
def chromium() -> Iterator[webdriver.Chrome]:
    """A browser with no window, which keeps to itself."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or shutil.which("google-chrome") or ""
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", "--hide-scrollbars"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    for flag in (*flags, f"--window-size={WIDTH},1400"):
        options.add_argument(flag)
    driver = webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))
    try:
        yield driver
    finally:
        driver.quit()


def save(png: bytes, path: Path, height: int | None = None, colours: int = COLOURS) -> None:
    """Write a screenshot, cut to a height, in few colours."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image = image.crop((0, 0, image.width, min(height or image.height, image.height)))
    image.quantize(colours, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def save_down_to(
    driver: webdriver.Chrome, selector: str, path: Path, colours: int = COLOURS
) -> None:
    """Write the page from its top to the foot of one element."""
    box = driver.find_element("css selector", selector).rect
    save(driver.get_screenshot_as_png(), path, int(box["y"] + box["height"]) + 16, colours)


def run(command: str) -> None:
    """Run `audit` as a user would."""
    subprocess.run(
        [sys.executable, "-m", "audit", *command.split()], check=True, capture_output=True
    )


def make(target: Path, driver: webdriver.Chrome) -> None:
    """Rehearse an audit of the demo in the current folder, and picture its pages."""
    run("plan demo-tallies.yaml --goal majority --out plan.json --html plan.html")
    driver.get(Path("plan.html").resolve().as_uri())
    save(driver.find_element("tag name", "figure").screenshot_as_png, target / "plan.png")

    run("compare demo-tallies.yaml --boards 2 --html budget.html")
    driver.set_window_size(WIDE, 1400)
    driver.get(Path("budget.html").resolve().as_uri())
    save_down_to(driver, ".key", target / "budget.png", 12)
    driver.set_window_size(WIDTH, 1400)

    run("start plan.json demo --boards 2")
    standing = advance_audit("demo", seed="31415926535897932384")
    index = Path("demo/index.html").resolve().as_uri()
    driver.get(index)
    save_down_to(driver, "section:has(table)", target / "folder.png")

    driver.get(Path("demo", standing.boards[0].page).resolve().as_uri())
    for keys in (("A. Reader", Keys.ENTER, "B. Checker", Keys.ENTER), ("1", Keys.ENTER, "2")):
        ActionChains(driver).pause(0.5).send_keys(*keys).perform()
    save_down_to(driver, "#entry", target / "board.png")

    while (standing := advance_audit("demo", rehearse=True)).state == "needs-seed":
        advance_audit("demo", seed=f"2718281828459045235{standing.round}")
    driver.get(index)
    save_down_to(driver, "section.sign", target / "report.png")


def main() -> None:
    """Write the pictures here, or in the folder that is named."""
    target = Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parent).resolve()
    (target / "path.svg").write_text(path_of_an_audit(), encoding="utf-8", newline="\n")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch), chromium() as driver:
        make(target, driver)


if __name__ == "__main__":
    main()
