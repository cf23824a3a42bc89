"""Makes the manual's pictures from braindev's own made-up data and runs: `make pictures`.

    python docs/pictures.py [NAME ...]

Without a name, it makes them all. Every seed is the default of its command. The data and the runs
are kept in runs/pictures, so a second call only analyses and draws them again. Delete that folder
after a change to a model, or to an experiment that is drawn here. The picture of the report needs
Chromium or Chrome.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

import braindev
from braindev.analyses.graph.run_networks import RunNetworks
from braindev.figures import style
from braindev.papers import hartley
from braindev.papers.reproduction import Reproduction

DOCS = Path(__file__).resolve().parent
WORK = DOCS.parent / "runs" / "pictures"

STUDY = "study --samples study/samples.csv --by group"
HARTLEY_REPEATS = 5
GAFAROV_REPEATS = 2
# Inches. The usual width of 7.2 would leave the labels too small for half of the README's width.
README_SIZE = (5.4, 4.4)

# Pixels. The report's height ends below its first table.
REPORT_SIZE = (1000, 1126)
WIDEST = 1200
COLOURS = 192

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
BROWSER_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--hide-scrollbars",
)


def run(arguments):
    """Run a braindev command in the working folder, or exit if it fails.

    Paths in the command are relative to that folder, so no picture shows a path of this machine.
    """
    print(f"braindev {arguments}", flush=True)
    command = [sys.executable, "-m", "braindev_cli", *shlex.split(arguments)]
    if subprocess.run(command, cwd=WORK, stdout=subprocess.DEVNULL).returncode:
        sys.exit(f"This command failed in {WORK}: braindev {arguments}")


def screenshot(page, picture):
    """Save the top of a web page as a browser shows it."""
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if browser is None:
        sys.exit(f"The picture of the report needs one of these on PATH: {', '.join(BROWSERS)}.")
    picture.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as profile:
        command = [browser, *BROWSER_FLAGS, f"--user-data-dir={profile}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")  # Chromium's sandbox refuses to start as root.
        width, height = REPORT_SIZE
        command += [f"--window-size={width},{height}", f"--screenshot={picture}", page.as_uri()]
        result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    if not picture.exists():
        sys.exit(f"{browser} made no screenshot. It said:\n{result.stderr}")


def save_small(source, target):
    """Copy a picture as a PNG with few colours, at most WIDEST pixels wide."""
    with Image.open(source) as original:
        image = original.convert("RGB")
    if image.width > WIDEST:
        size = (WIDEST, round(image.height * WIDEST / image.width))
        image = image.resize(size, Image.Resampling.BOX)
    image = image.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    # Each colour of the palette is a mean of several, which leaves the background slightly grey.
    palette = image.getpalette()
    background = 3 * image.getpixel((0, 0))
    palette[background : background + 3] = [255, 255, 255]
    image.putpalette(palette)
    image.save(target, optimize=True)


def plot_for_readme(name, source, **options):
    """Draw a figure in the size that the README's two pictures share, and return its path."""
    with style.house_style():
        figure = braindev.plot(source, **options)
        figure.set_size_inches(README_SIZE)
        style.save(figure, WORK / name)
    return WORK / name


# Each function below draws one picture at full size in the working folder, and returns its path.


def draw_report():
    """Take a screenshot of the opening of the report on the example study."""
    run("example study --force")
    run(f"report {STUDY} -o report.html --force")
    screenshot(WORK / "report.html", WORK / "report.png")
    return WORK / "report.png"


def draw_plate_map():
    """Draw the groups and the network burst rates of the example study's first plate."""
    run("example study --force")
    run(f"plot {STUDY} --kind plate-map --measure network_burst_rate -o plate-maps --force")
    return WORK / "plate-maps" / "plate-map-plate1.png"


def draw_groups():
    """Draw the example study's network burst rate over age, by group."""
    run("example study --force")
    run("analyze features study --samples study/samples.csv -o features.csv --force")
    return plot_for_readme(
        "groups.png", WORK / "features.csv", kind="groups", measures=["network_burst_rate"]
    )


def draw_raster():
    """Draw 30 seconds of spikes and bursts of the example study's first well at its last age."""
    run("example study --force")
    run("plot study/plate1_DIV21.csv --well A1 --span 0:30 --kind raster -o raster.png --force")
    return WORK / "raster.png"


def draw_doses():
    """Draw the dose-response curves of the example screen, in which the true EC50 is 1 µM."""
    run("example screen --design doses --force")
    run(
        "plot screen --samples screen/samples.csv --dose dose --kind doses "
        "--measure network_burst_rate -o doses.png --force"
    )
    return WORK / "doses.png"


def draw_order():
    """Run the experiment that start/model.md shows, and draw its topology over time."""
    page = DOCS / "start" / "model.md"
    block = re.search(r"(?ms)^```yaml\n(# order\.yaml\n.*?)^```", page.read_text("utf-8"))
    if block is None:
        sys.exit(f"{page} has no yaml block that begins with '# order.yaml'.")
    (WORK / "order.yaml").write_text(block[1], "utf-8")
    run("sweep order.yaml -o order")
    return plot_for_readme("order.png", WORK / "order", kind="topology")


def draw_critical_period():
    """Run configs/critical-period.yaml, and draw its topology over time."""
    run("sweep ../../configs/critical-period.yaml -o critical-period")
    run("plot critical-period --kind topology -o critical-period.png --force")
    return WORK / "critical-period.png"


def draw_hartley():
    """Draw Figure 3 of Hartley et al. (2020): topology and degrees at four values of H.

    `braindev reproduce hartley` runs the experiments of all nine figures. This runs only one of
    them, and draws it with that command's function.
    """
    paths = braindev.run_sweep(
        output=WORK / "hartley",
        vary={"input.hurst": "0.5:0.8"},
        overrides={"record.snapshots": "wiring"},
        repeats=HARTLEY_REPEATS,
        progress=True,
    )
    runs = RunNetworks(Reproduction().batch(paths))
    with style.house_style():
        style.save(hartley._plot_development(runs, runs.model.measures), WORK / "hartley.png")
    return WORK / "hartley.png"


def draw_gafarov():
    """Draw Figure 2 of Gafarov (2018): the neurons' activity under each rule of growth."""
    run(f"reproduce gafarov --repeats {GAFAROV_REPEATS} -o gafarov")
    return WORK / "gafarov" / "figures" / "figure-2.png"


def draw_spencer():
    """Draw Figure 5 of Spencer et al. (2011) for the example study's last recording."""
    run("example study --force")
    run("reproduce spencer study/plate3_DIV21.csv -o spencer")
    return WORK / "spencer" / "figures" / "figure-5.png"


def draw_antonello():
    """Draw the validation of Antonello et al. (2022), on a model whose synapses are known."""
    run("reproduce antonello --repeats 1 -o antonello")
    return WORK / "antonello" / "figures" / "validation.png"


# The function that draws each docs/pictures/NAME.png.
PICTURES = {
    "report": draw_report,
    "plate-map": draw_plate_map,
    "groups": draw_groups,
    "raster": draw_raster,
    "doses": draw_doses,
    "order": draw_order,
    "critical-period": draw_critical_period,
    "hartley": draw_hartley,
    "gafarov": draw_gafarov,
    "spencer": draw_spencer,
    "antonello": draw_antonello,
}


def main():
    """Make the pictures that the command line names, or all of them."""
    parser = argparse.ArgumentParser(description="Make the manual's pictures.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(PICTURES)}")
    names = parser.parse_args().names or list(PICTURES)
    for name in names:
        if name not in PICTURES:
            parser.error(f"there is no picture {name!r}. Choose from {', '.join(PICTURES)}.")
    WORK.mkdir(parents=True, exist_ok=True)
    for name in names:
        target = DOCS / "pictures" / f"{name}.png"
        save_small(PICTURES[name](), target)
        print(f"Wrote {target.name}, {target.stat().st_size / 1000:.0f} kB.", flush=True)


if __name__ == "__main__":
    main()
