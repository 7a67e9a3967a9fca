"""The report: how long it takes to make, how large it is, and how quickly Chromium opens and zooms it.

    python benchmarks/report.py

Each figure is a ratio to its target. Zooming counts as smooth at 20 frames a second. Exits with 1 if one is missed.
"""

import shutil
import statistics
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

from measuring import SHARED, Targets, railsched
from railways import line, nation, write

from railsched.model.clock import DAY, Clock

REAL_DAY = SHARED / "scenarios/gjovikbanen-2018"
FLAGS = "--disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run"
MAKING_S, SIZE_MB, OPENING_S, FRAME_MS = 3, 6, 3, 50
LARGEST_MB = 20

NEXT_FRAME = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
ZOOM_IN_AND_OUT = f"""async () => {{
  const [plot, frames] = [document.getElementById("plot"), []];
  document.getElementById("whole-day").click();
  await {NEXT_FRAME};
  for (let step = 0; step < 60; step++) {{
    const start = performance.now();
    plot.dispatchEvent(new WheelEvent("wheel", {{ deltaY: step < 30 ? -15 : 15, ctrlKey: true, clientX: 700 }}));
    await {NEXT_FRAME};
    frames.push(performance.now() - start);
  }}
  return frames;
}}"""


def trunk(folder: Path, trains: int) -> Path:
    """One day on one double-track line, so that every train is on the same graph."""
    requests = (line(folder / "requests", trains, trains / 24) / "requests.csv").read_text().splitlines()
    requests = [f"{requests[0]},run_min", *(f"{row},100" for row in requests[1:])]
    stations = ["station,km,tracks", *(f"S{i},{8 * i},10" for i in range(20))]
    sections = ["from,to,tracks,headway_min", *(f"S{i},S{i + 1},2,1.5" for i in range(19))]
    return write(folder / "trunk", stations=stations, sections=sections, requests=requests)


def many_classes(folder: Path, classes: int, days: int) -> Path:
    """A train of each class every day on a short line, so that the operators' pages have to be cut."""
    rows = (
        f"{n},K{n},{('S0,S2', 'S2,S0')[n % 2]},{Clock().text(start)},2,1440,{Clock().text(start + (days - 1) * DAY)}"
        for n, start in enumerate(range(0, DAY, DAY // classes))
    )
    header = "train,class,from,to,departure,run_min,every_min,until"
    write(folder, stations=["station,km", "S0,0", "S1,2", "S2,4"], requests=[header, *rows])
    (folder / "classes.csv").write_text("\n".join(["class,priority", *(f"K{n},{n % 3 + 1}" for n in range(classes))]))
    return folder


def make(scenario: Path, out: Path, runs: int) -> tuple[float, float]:
    """The seconds that a plan takes, and the megabytes of its page."""
    cost, size = railsched("plan", scenario, "--out", out, runs=runs), (out / "report.html").stat().st_size / 1e6
    pdf = railsched("report", scenario, out / "timetable.csv", "--out", out / "report.pdf", runs=1)
    print(f"{scenario.name}: plan {cost}, page {size:.2f} MB; PDF {pdf}", flush=True)
    return cost.seconds, size


def open_and_zoom(pages: dict[str, Path], targets: Targets) -> None:
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program or not find_spec("playwright"):
        print("skipped: opening and zooming need playwright, and chromium on the PATH")
        return
    from playwright.sync_api import sync_playwright

    with sync_playwright() as tools, tools.chromium.launch(executable_path=program, args=FLAGS.split()) as browser:
        for name, file in pages.items():
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            start = time.perf_counter()
            page.goto(file.as_uri() + "#graph")
            page.evaluate(NEXT_FRAME)
            opening = time.perf_counter() - start
            frames = page.evaluate(ZOOM_IN_AND_OUT)
            page.close()
            usual, slow = statistics.median(frames), statistics.quantiles(frames, n=10)[-1]
            print(f"{name}: opens in {opening:.2f} s; a frame takes {usual:.0f} ms, and 9 in 10 at most {slow:.0f} ms")
            targets.at_most(f"opening, over {OPENING_S} s", opening / OPENING_S, 1)
            targets.at_most(f"a frame of zooming, over {FRAME_MS} ms", usual / FRAME_MS, 1)


def main() -> int:
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if REAL_DAY.is_dir():
            seconds, size = make(REAL_DAY, scratch / "real", runs=3)
            targets.at_most(f"time, over {MAKING_S} s", seconds / MAKING_S, 1)
            targets.at_most(f"size, over {SIZE_MB} MB", size / SIZE_MB, 1)
        else:
            print(f"skipped: {REAL_DAY} is not there")
        _, size = make(many_classes(scratch / "classes", 300, 365), scratch / "classes-out", runs=1)
        targets.at_most(f"size for 300 classes and a year, over {LARGEST_MB} MB", size / LARGEST_MB, 1)
        pages = {}
        for day in (nation(scratch / "nation", 1500, 1500), trunk(scratch, 1500)):
            make(day, scratch / f"{day.name}-out", runs=1)
            pages[f"1,500 trains, {day.name}"] = scratch / f"{day.name}-out/report.html"
        open_and_zoom(pages, targets)
    return int(targets.missed)


if __name__ == "__main__":
    sys.exit(main())
