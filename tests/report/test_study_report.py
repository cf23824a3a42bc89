"""The report, figures and sheet of a plate experiment."""

import base64
import html
import io
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import at_rate, ok, plate_file, refusal, table, write
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from studies import study as made_up

import braindev
from braindev.algorithms.statistics import gradient_p
from braindev.cultures import synthetic
from braindev.cultures.layout import Layout

WELLS = [f"{row}{column}" for row in "ABCD" for column in range(1, 7)]


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("braindev.report.page.markup.picture", lambda _, caption: caption)
    monkeypatch.setattr("braindev.analyses.study.report.MOST_IN_DETAIL", 0)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example") / "study"
    ok("example", folder)
    return folder, "--samples", folder / "samples.csv"


def report(*words):
    """Its text, and the tables that it offers."""
    page = Path(ok("report", *words, "--force").stdout.strip()).read_text("utf-8")
    links = re.findall(r'download="(\w+).csv" href="data:text/csv;base64,([^"]*)', page)
    tables = {name: pd.read_csv(io.BytesIO(base64.b64decode(data))) for name, data in links}
    return html.unescape(re.sub(r"<[^>]*>", "", page)), tables


@pytest.mark.slow
def test_the_report_finds_what_the_example_planted(study, no_pictures):
    options = "--by", "group", "--log", "rates", "--measure", "network_burst_rate,mean_sttc"
    text, tables = report(*study, *options)
    order = ["KO differs from WT in", "95% intervals", "What differs", "108 recordings of 36"]
    assert sorted(order, key=text.index) == order
    assert (
        tables["tests"].set_index(["measure", "term"]).p_study["network_burst_rate", "group:age"]
        < 0.05
    )
    assert "plate2, DIV 7: 1 of 12 have no active electrode (C4)" in text
    assert set(tables["noisy"].culture) == {"plate1 A2"}
    assert "No gradient was found" in text
    for row in tables["contrasts"].query("measure == 'network_burst_rate'").itertuples():
        margin = 1.5 * (row.ci_high - row.estimate)  # About 99.7%.
        assert row.estimate == pytest.approx(np.log10(synthetic.EFFECT[row.age]), abs=margin)
    printed = table("analyze", "compare", *study, *options, "--table", "tests")
    pd.testing.assert_frame_equal(tables["tests"], printed.drop(columns="file"))
    assert len(tables["measures"]) == 108


def rates_by(place):
    rng = np.random.default_rng(0)
    return {well: 2 + place(well) + rng.random() for well in WELLS}


def sheet_of(group):
    return "--samples", write("s.csv", "well,group\n" + "".join(f"{w},{group(w)}\n" for w in WELLS))


@pytest.mark.parametrize(
    ("place", "words"),
    [
        (lambda well: 3 * "DCBA".index(well[0]), "has a row gradient: row A fires"),
        (lambda well: 2 * int(well[1]), "has a column gradient: column 6 fires"),
        (lambda well: 5 * (well[0] in "BC" and well[1] in "2345"), "an edge effect: the inside"),
    ],
)
def test_a_gradient_is_flagged_by_its_kind(no_pictures, place, words):
    text, tables = report(plate_file("p.csv", rates_by(place)), "--measure", "mean_rate")
    assert words in text
    assert (tables["gradients"].p_adjusted < 0.01).sum() == 1


def test_groups_in_rows_are_no_gradient_but_a_caution(no_pictures):
    plate = plate_file("p.csv", rates_by(lambda well: 5 * (well[0] in "AB")))
    text, _ = report(plate, *sheet_of(lambda w: "ab"[w[0] in "AB"]), "--measure", "mean_rate")
    assert "no row has both a and b" in text
    assert "has a row gradient" not in text
    assert (
        text.index("b differs from a") < text.index("Give --unit row") < text.index("What differs")
    )
    assert text.count("Give --unit row") == 1


def test_without_a_gradient_few_plates_are_flagged():
    rng, rows, groups = np.random.default_rng(0), np.arange(24) // 6, np.arange(24) % 2
    values = rng.lognormal(size=(400, 24)) + 3 * groups
    flagged = sum(gradient_p(each, rows, groups, rng) < 0.05 for each in values)
    assert stats.binomtest(flagged, 400, 0.05).pvalue > 0.001


@settings(max_examples=15)
@given(st.lists(st.integers(0, 4), min_size=6, max_size=6))
def test_the_gradients_p_is_that_of_all_permutations(values):
    place, ranks = np.array([0, 0, 1, 1, 2, 3]), stats.rankdata(values)
    exact = stats.permutation_test(
        [ranks],
        lambda own: abs(np.sum(own * (place - place.mean()))),
        permutation_type="pairings",
        alternative="greater",
    ).pvalue
    found = gradient_p(np.array(values, float), place, np.zeros(6), np.random.default_rng(0))
    assert found == pytest.approx(exact, abs=0.05)


def test_what_is_left_out_is_on_the_page(no_pictures):
    plate_file("d/p.csv", {**rates_by(lambda _: 0), "A1": 0.2})
    write("d/protocol.txt", "Feed twice a week.")
    options = "--min-rate", 1, "--measure", "mean_rate"
    text, tables = report("d", *sheet_of(lambda w: "ab"[int(w[1]) % 2]), *options)
    assert tables["excluded"].well.tolist() == ["A1"]
    assert "protocol.txt" in text


def test_users_words_stay_text_in_the_page_and_its_tables(no_pictures):
    names = "<script>x</script>", "=1+1"
    plate = plate_file("p.csv", rates_by(lambda well: 5 * (int(well[1]) % 2)))
    words = plate, *sheet_of(lambda well: names[int(well[1]) % 2]), "--measure", "mean_rate"
    text, tables = report(*words)
    assert names[0] in text
    assert "<script>" not in Path("reports/p.html").read_text("utf-8")
    assert set(tables["measures"].group) == {names[0], "'=1+1"}


def test_a_design_that_cannot_answer_says_so_first(no_pictures):
    for name, rise in (("p1.csv", 0), ("p2.csv", 5)):
        plate_file(f"d/{name}", rates_by(lambda _, rise=rise: rise))
    sheet = write("s.csv", "file,group\np1.csv,a\np2.csv,b\n")
    text, tables = report("d", "--samples", sheet, "--measure", "mean_rate")
    assert "Nothing could be tested" in text
    assert "cannot be told apart" in text
    assert tables["tests"].p.isna().all()


def test_labels_that_make_no_design_cost_only_the_comparison_unless_it_is_asked_for(no_pictures):
    rows = "file,culture,age,plate,group\na.csv,c,7,1,x\nb.csv,c,7,2,y\n"
    words = at_rate("a.csv", 2), at_rate("b.csv", 3), "--samples", write("s.csv", rows)
    assert "Groups are not compared" in report(*words)[0]
    assert "they differ in plate" in refusal("report", *words, "--by", "group", "--force")


def test_the_figures_show_every_culture_and_each_well_in_its_place():
    rates = rates_by(lambda well: 10 * (well == "B5"))
    plate, (_, sheet) = plate_file("p.csv", rates), sheet_of(lambda w: "ab"[int(w[1]) % 2])
    options = {"samples": sheet, "measures": "mean_rate"}
    expected = braindev.analyze_activity(plate).set_index("well").mean_rate
    (ax,) = braindev.plot(plate, kind="groups", **options).axes
    points = np.concatenate([each.get_offsets()[:, 1] for each in ax.collections])
    assert sorted(points) == sorted(expected)
    grid = braindev.plot(plate, kind="plate-map", **options).axes[1].images[0].get_array()
    np.testing.assert_array_equal(grid.ravel(), expected[WELLS])
    (ax,) = braindev.plot(plate, kind="plate-raster", samples=sheet).axes
    busiest = max(ax.images, key=lambda image: image.get_array().sum())
    assert (len(ax.images), *np.floor(busiest.get_extent()[::3])) == (24, 4, 1)
    (contrast,) = braindev.run_analysis("compare", plate, table="contrasts", **options).effect_size
    assert braindev.plot(plate, kind="effects", **options).axes[0].images[0].get_array() == contrast


def test_each_plate_gets_a_file_and_a_saved_table_gets_a_report(study, monkeypatch):
    monkeypatch.setattr("braindev.figures.style.render", lambda *_: b"")
    saved = write("f.csv", ok("analyze", "features", *study).stdout)
    options = "--kind", "plate-map", "--measure", "weighted_rate"
    made = ok("plot", saved, *options).stdout.split()
    assert [Path(path).name for path in made] == [f"plate-map-plate{k}.png" for k in (1, 2, 3)]
    assert "is 3 figures" in refusal("plot", saved, *options, "-o", "one.png")
    assert "KO differs from WT" in report(saved, "--measure", "network_burst_rate")[0]


@pytest.mark.parametrize(
    ("wells", "size"), [(["B2"], (2, 3)), (["A7"], (6, 8)), (["H1"], (8, 12)), ("1234", (2, 3))]
)
def test_a_layout_is_the_smallest_plate_that_fits(wells, size):
    layout = Layout.of(wells)
    assert (layout.rows, layout.columns, layout.is_known) == (*size, wells != "1234")


@pytest.mark.parametrize("name", ["y", "weighted_rate"])
def test_a_users_own_column_gets_none_of_our_units(no_pictures, name):
    rows = "a,x,1\nb,x,2\nc,x,1.5\nd,z,5\ne,z,6\nf,z,5.5\n"
    text, _ = report(write("own.csv", f"culture,group,{name}\n{rows}"), "--by", "group")
    assert f"{name}higherz1.54 (2.87 to 5.13)" in text


def test_the_starting_sheet_works_as_it_is_and_says_what_it_guessed(study):
    shutil.copytree(study[0], "données", ignore=shutil.ignore_patterns("plate[23]*", "samples*"))
    at_rate("données/dish.csv", 2)
    said = ok("samples", "données", "-o", "sheets/s.csv").stderr
    assert "taken from its name" in said
    assert "dish.csv: its name gives no one age" in said
    sheet = pd.read_csv("sheets/s.csv")
    assert sheet.group.isna().all()
    rows = table("info", "données", "--samples", "sheets/s.csv").dropna(subset="well")
    assert rows.groupby("culture").age.apply(sorted).tolist() == [[7, 14, 21]] * 12
    assert set(rows.plate) == {"plate1"}
    assert "--force" in refusal("samples", "données", "-o", "sheets/s.csv")


def test_the_starting_sheet_prefers_a_files_own_age(data):
    (path,) = (data / "g2c-study").glob("*TC71*DIV22*")
    assert table("samples", path).age.tolist() == [21]
    assert "another age than its name" in ok("samples", path).stderr


def test_hippocampus_is_more_correlated_than_cortex(data, no_pictures):
    folder = data / "g2c-study"
    words = folder, "--samples", folder / "samples.csv", "--by", "group", "--measure", "mean_sttc"
    text = report(*words)[0]
    assert "hpc differs from ctx in correlation (mean STTC)" in text
    assert "Correlation (mean STTC)higher" in text


@pytest.mark.slow
def test_the_row_gradient_of_a_real_plate_is_flagged(data, no_pictures):
    folder = data / "epa-study"
    words = folder, "--samples", folder / "samples.csv", "--measure", "weighted_rate"
    text, tables = report(*words)
    assert "has a row gradient: row A" in text
    assert tables["measures"].groupby("age").well.nunique().tolist() == [48] * 6


def test_a_culture_that_was_recorded_three_times_is_one_point():
    rows = pd.DataFrame({"culture": [*"aaabcd"], "group": [*"xxxxyy"], "y": [1, 2, 9, 4, 5, 7]})
    ax = braindev.plot(rows, kind="groups").axes[0]
    assert ax.collections[0].get_offsets()[:, 1].tolist() == [2, 4]
    assert ax.lines[0].get_ydata().tolist() == [3]


@pytest.mark.slow
@pytest.mark.parametrize("design", ["lines", "baseline", "doses"])
def test_each_example_gives_its_planted_effect(design, no_pictures):
    ok("example", "made", "--design", design)
    given = "made", "--samples", "made/samples.csv", "--measure", "network_burst_rate"
    text, tables = report(*given, "--log", "all")
    if design == "doses":
        active, inert = tables["doses"].itertuples()
        assert "active differs from untreated" in text
        assert (active.ec50, pd.isna(inert.direction)) == (pytest.approx(synthetic.EC50, 0.4), True)
        return
    planted = {"lines": synthetic.PATIENT_EFFECT, "baseline": synthetic.DRUG_EFFECT}[design]
    row = tables["contrasts"].iloc[-1]
    assert row.estimate == pytest.approx(np.log10(planted), abs=1.5 * (row.ci_high - row.estimate))
    assert row.replicated_by == ("line" if design == "lines" else "culture")
    assert "No difference" not in text


def many_groups(count):
    rng = np.random.default_rng(0)
    groups = ["Untreated control", *(f"Examplamide hydrochloride {k}" for k in range(1, count))]
    rows = made_up(rng, wells=3 * count, groups=groups, ages=[7, 9, 12])
    return rows.assign(rate=rng.random(len(rows)) + rows.group.str.endswith("1"))


@pytest.mark.parametrize("count", [4, pytest.param(54, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", ["groups", "effects", "intervals"])
def test_no_names_overprint_or_leave_the_figure(kind, count):
    figure = braindev.plot(many_groups(count), kind=kind)
    for texts in (
        [ax.title for ax in figure.axes],
        *(axis.get_ticklabels() for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)),
    ):
        boxes = [text.get_window_extent() for text in texts if "Exam" in text.get_text()]
        assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
        assert not any(box.count_overlaps(boxes) > 1 for box in boxes)


def test_a_figure_has_intervals_sizes_stars_and_a_marker_for_each_line():
    rows = made_up(np.random.default_rng(0), wells=24, ages=[7, 14]).drop(columns="plate")
    rows = rows.assign(line=rows.index // 2 % 6, y=rows.y + 50 * (rows.group == "b"))
    figure = braindev.plot(rows, kind="groups")
    (ax,) = figure.axes
    means = rows.query("group == 'a' and age == 7").groupby("line").y.mean()
    interval = stats.ttest_1samp(means, 0).confidence_interval()
    assert ax.lines[1].get_ydata().tolist() == pytest.approx(list(interval))
    assert [text.get_text() for text in ax.texts] == ["***"] * 2
    assert "b (n = 3 lines)" in [text.get_text() for text in figure.legends[0].texts]
    assert len({each.get_paths()[0].vertices.tobytes() for each in ax.collections}) == 6


@pytest.mark.parametrize("ages", [[7], [7, 14]])
def test_a_study_without_groups_is_drawn_and_reported(ages):
    rows = made_up(np.random.default_rng(0), groups="a", ages=ages)
    assert len(braindev.plot(rows, kind="groups").axes[0].collections[0].get_offsets()) == len(rows)
    text, _ = report(write("m.csv", rows.to_csv(index=False)), "--by", "group")
    assert ("0 of 1 measure" if len(ages) > 1 else "one group at one age") in text


def test_a_paired_figure_joins_each_cultures_values():
    rows = pd.DataFrame({"culture": [*"abcd"] * 2, "group": [*"xxyy"] * 2, "y": range(8)})
    (ax,) = braindev.plot(rows.assign(phase=np.repeat(["pre", "post"], 4)), kind="paired").axes
    drawn = [line.get_ydata().tolist() for line in ax.lines]
    assert drawn == [[0, 4], [1, 5], [0.5, 4.5], [2, 6], [3, 7], [2.5, 6.5]]


def test_higher_doses_are_darker():
    doses = np.repeat([0, 0.1, 1, 10, 100], 3)
    rows = pd.DataFrame(
        {"culture": range(15), "dose": doses, "y": 1 / (1 + doses) + 0.001 * np.arange(15)}
    )
    (ax,) = braindev.plot(rows, kind="doses").axes
    (points,) = ax.collections
    assert stats.spearmanr(points.get_offsets()[:, 0], points.get_facecolors()[:, 1])[0] < -0.99
    assert ax.get_title().startswith("EC50 1")
    (ax,) = braindev.plot(rows.assign(dose=[f"{dose} nM" for dose in doses]), kind="doses").axes
    assert ax.get_title().split()[2] == "nM"


def test_the_opening_stays_short_with_many_findings(no_pictures):
    rows = many_groups(54)
    rows["rate"] += 5 * (rows.group != "Untreated control")
    text, _ = report(
        write(
            "many.csv",
            pd.concat(
                [
                    rows,
                    rows[:9].assign(
                        culture=lambda r: r.culture + "x", group="Untreated control", rate=0.5
                    ),
                ]
            ).to_csv(index=False),
        )
    )
    assert len(text.partition("Answer")[2].partition("Answer")[2].partition("Figures")[0]) < 2500
