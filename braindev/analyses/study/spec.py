"""The options, columns and figures of a study of groups. `analyze compare` offers them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from braindev.analyses.features.spec import FeatureOptions
from braindev.core.errors import InputError, quote
from braindev.core.kinds import Kind
from braindev.core.options import Options, option, options_of, with_options_of
from braindev.engine.columns import NOTE
from braindev.engine.declarations import Column, FigureKind, alike

NONE = "none"
"""The value that turns off an option whose default is to look at the labels."""

SIGNIFICANT = 0.05
POWER = 0.8

_FIGURES, _PLATES, _CONTEXT = (
    f"{__package__}.{module}:" for module in ("figures", "plate_figures", "context")
)

# The options of `analyze features` that have other words here.
_REWORDED = {
    # In a comparison, --min-rate leaves out whole wells.
    "min_rate": {"name": "active_rate"},
    # Here mean_sttc comes from `analyze activity`, under either definitions.
    "window": {"help": "Wells: the window of mean_sttc, to either side of a spike."},
}


@dataclass(frozen=True, kw_only=True)
@with_options_of(FeatureOptions, **_REWORDED)
class Measuring(Options):
    """How each culture is measured: every option of `analyze features`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.features  # noqa: B018 - Making them refuses options that contradict each other.

    @cached_property
    def features(self) -> FeatureOptions:
        """These options under the names that `analyze features` has for them."""
        return FeatureOptions(
            **{name: getattr(self, declared.name) for name, declared in FROM_FEATURES.items()}
        )


FROM_FEATURES = {
    original.name: borrowed
    for original, borrowed in zip(options_of(FeatureOptions), options_of(Measuring), strict=True)
}
"""Each option of `Measuring`, by its name in `analyze features`."""


@dataclass(frozen=True, kw_only=True)
class StudyOptions(Measuring):
    """How cultures are grouped, which of them count, and how they are measured."""

    by: Sequence[str] | None = option(
        None,
        "The labels that group recordings: age, group or any other.",
        default_is="group in tests, otherwise age",
    )
    control: str | None = option(
        None,
        "Design: the group that the others are set against.",
        default_is="one that is named like a control",
        metavar="GROUP",
    )
    unit: str | None = option(
        None,
        f"Design: what received the group, such as line, or {NONE}.",
        metavar="LABEL",
    )
    baseline: str | None = option(
        None,
        f"Design: the recordings before the treatment, or {NONE}.",
        metavar="LABEL=VALUE",
    )
    dose: str | None = option(
        None,
        f"Design: the label that holds the doses, or {NONE}.",
        metavar="LABEL",
    )
    block: str | None = option(
        None,
        f"Groups: the label of the cultures that resemble each other, or {NONE}.",
        default_is="the plate or batch",
        metavar="LABEL",
    )
    where: Sequence[str] | None = option(
        None,
        "Groups: use only the recordings with this value of a label, or one of several, as in "
        "age=14,21. Repeatable.",
        metavar="LABEL=VALUE",
        parse=lambda flag, texts: texts,
    )
    log: Sequence[str] | None = option(
        None,
        f"Groups: the measures to test on a log scale: their names, rates, all or {NONE}.",
        default_is="only the trends and interactions of rates are",
        metavar="MEASURES",
    )
    min_active: int | None = option(
        None,
        "Groups: leave out a recording or well with fewer active electrodes.",
        bounds=(1, 1e9),
    )
    min_rate: float | None = option(
        None,
        "Groups: leave out a whole recording or well with a lower mean rate.",
        unit="Hz",
        bounds=(0, 1e6),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.named_labels  # noqa: B018 - Finding them refuses what is not written LABEL=VALUE.

    @property
    def baseline_condition(self) -> tuple[str, str] | None:
        """The label and the value that --baseline names, if it names any."""
        if self.baseline is None or is_none(self.baseline):
            return None
        return _label_and_value("--baseline", self.baseline, "phase=before")

    @property
    def conditions(self) -> list[tuple[str, str]]:
        """The label and the values of each --where."""
        return [_label_and_value("--where", text, "sex=female") for text in self.where or ()]

    @property
    def named_labels(self) -> list[str]:
        """The labels that these options name. They are no measures, even if they hold numbers."""
        conditions = filter(None, [*self.conditions, self.baseline_condition])
        single = filter(None, [self.block, self.unit, self.dose])
        return [*(self.by or ()), *single, *(label for label, _ in conditions)]


def is_none(typed: str | None) -> bool:
    """Return whether the user turned an option off."""
    return typed is not None and typed.casefold() == NONE


def _label_and_value(flag: str, text: str, example: str) -> tuple[str, str]:
    """Return the two sides of LABEL=VALUE, and refuse any other text."""
    label, _, value = (part.strip() for part in text.partition("="))
    if not (label and value) or label[-1] in "<>!":
        raise InputError(f"{flag} {quote(text)}: write LABEL=VALUE, such as {example}.")
    return label, value


MEASURE = Column("measure", "The name of the measure")
_OF_FIT = [
    Column("blocked_by", "The label that served as the block"),
    Column("log_scale", "Whether the model and the estimates are of log10 of the measure"),
    Column(NOTE.name, "Why there is no p-value, or what to know about it"),
    Column(
        "p_study",
        "`p` adjusted for every test of the groups in the study. The smallest in `tests` and "
        "`contrasts` is the report's verdict",
    ),
    Column("p_model", "The mixed model's p-value, which is often too small"),
    Column(
        "p_from",
        "What gave `p`: `randomisation`; `normal`, which is Student's t or F on the units; or "
        "`model`",
    ),
    Column("replicated_by", "The unit of replication: `culture`, or a label such as `line`"),
]
TESTS = [
    MEASURE,
    Column(
        "term",
        "What is tested, such as `group`, `age`, or `group:age`, which is whether the groups "
        "develop differently",
    ),
    *alike(
        "statistic df1 df2",
        "The mixed model's F statistic, and its degrees of freedom by Satterthwaite's method",
    ),
    Column("p", "The p-value, which allows for the number of groups"),
    Column("q", "The false discovery rate, over the measures of that term (Benjamini–Hochberg)"),
    Column("n", "The number of values in the model"),
    *alike("cultures blocks", "The numbers of cultures and of blocks that the values come from"),
    Column("missing", "The number of values that are undefined, or that a log scale cannot take"),
    Column(
        "missing_by_group",
        "The missing values of each group, as in `drug: 7 of 24; vehicle: 0 of 24`",
    ),
    *_OF_FIT,
    Column("n_units", "The number of units of replication that have a value"),
    Column("reference", "The control group"),
]
CONTRASTS = [
    MEASURE,
    Column("reference", "The control group, or without groups the baseline"),
    Column(
        "estimate",
        "The group minus the control at that age. With a baseline, the group's change minus the "
        "control's. On a log scale, it is of log10",
    ),
    *alike(
        "ci_low ci_high df",
        "The 95% interval of `estimate`, which is not adjusted, and its degrees of freedom",
    ),
    Column("p", "The two-sided p-value of this one contrast"),
    Column("p_adjusted", "`p` adjusted for that measure's groups and ages"),
    Column(
        "control_mean", "The mean of the control, or its mean change, on the scale of `estimate`"
    ),
    Column("effect_size", "`estimate` divided by the model's total SD"),
    Column("fold_change", "On a log scale: the group's geometric mean divided by the control's"),
    *alike(
        "n n_reference", "The numbers of cultures with a value, in the group and in the control"
    ),
    *_OF_FIT,
    *alike("n_units n_units_reference", "The numbers of units that `estimate` rests on"),
    *alike(
        "percent_of_baseline control_percent_of_baseline",
        "With a baseline: the mean of the group, and of the control, against its own mean at "
        "baseline",
        "%",
    ),
]
DOSES = [
    MEASURE,
    Column("compound", "The compound, with any other labels of `--by`"),
    Column("direction", "Whether the measure `falls` or `rises` with the dose, if it does either"),
    Column(
        "ec50", "The dose at which the fitted curve is at 50% of the control, or 150% if it rises"
    ),
    *alike(
        "ci_low ci_high", "The 95% interval of `ec50`. An end that the data leave open is empty"
    ),
    *alike(
        "ec50_above ec50_below",
        "Where the data fix no `ec50`: the tested doses that it lies above and below",
    ),
    Column("dose_unit", "The unit of all these doses"),
    Column("hill_slope", "The steepness of the fitted curve"),
    *alike("n doses", "The numbers of treated values and of doses"),
    Column("response", "What is set against the dose: the `area`, the `value` or the `change`"),
    Column(NOTE.name, "Why there is no `ec50`, or what to know about it"),
]
POWERS = [
    MEASURE,
    Column("layout", "How the groups would be given: `within plates`, or to whole plates or lines"),
    Column("fold_change", "The change to detect, as a multiple of the control"),
    Column("n_units", f"The units in each group that give a power of {POWER:.0%}"),
    Column("wells", "The wells in each group that those units hold"),
    *alike("wells_low wells_high", "The range of `wells` that the pilot leaves open (10% to 90%)"),
    Column("plates", "The plates that the two groups fill, with as many wells as the pilot's have"),
    *alike("plates_low plates_high", "The range of `plates`"),
    Column(NOTE.name, "Why there is no number, or what to know about it"),
]
EXCLUDED = [
    Column(
        "excluded_for",
        "The reason in the column `exclude`, the rule that the recording fails, or what it lacks",
    )
]


def _figure(
    name: str, caption: str, draw: str, suits: str, unused: Sequence[str] = (), **rest: Any
) -> FigureKind:
    """Declare a figure that every option of a study changes, but for the `unused` flags."""
    flags = ["--measure", "--samples", "--network"]
    flags += [declared.flag for declared in options_of(StudyOptions)]
    return FigureKind(
        name,
        caption,
        draw,
        [Kind.RECORDINGS, Kind.MEASURES],
        _CONTEXT + suits,
        uses=[flag for flag in flags if flag not in unused],
        in_opening=True,
        **rest,
    )


FIGURES = [
    _figure(
        "groups",
        "Each measure by group. A point is one culture, and a bar is the mean with its 95% "
        "interval. Stars mark differences from the control, by the adjusted p.",
        _FIGURES + "plot_groups",
        "is_study",
        main=_CONTEXT + "is_asked_for",
    ),
    _figure(
        "intervals",
        "Differences from the control with their 95% intervals, the clearest first.",
        _FIGURES + "plot_intervals",
        "has_contrasts",
    ),
    _figure(
        "effects",
        "Each group's difference from the control, in the model's standard deviations.",
        _FIGURES + "plot_effects",
        "has_contrasts",
    ),
    _figure(
        "paired",
        "Each culture from its baseline on. A thin line is one culture, and a thick one the mean.",
        _FIGURES + "plot_paired",
        "has_baseline",
    ),
    _figure(
        "doses",
        "Each well's response against its dose, with the fitted curve. The orange bar is the "
        "EC50's 95% interval, and the grey band holds the middle half of the controls.",
        _FIGURES + "plot_doses",
        "has_doses",
        unused=["--log"],
    ),
    _figure(
        "plate-map",
        "The wells where they lie. Light grey has no value, and a cross marks one left out.",
        _PLATES + "plot_plate_map",
        "has_plates",
        unused=["--block", "--log", "--unit"],
        parts=_PLATES + "plate_names",
        idle=_CONTEXT + "idle_in_plate_map",
    ),
    FigureKind(
        "plate-raster",
        "The middle minute of each well, with a line for each electrode that the file lists.",
        _PLATES + "plot_plate_raster",
        [Kind.RECORDINGS],
        _CONTEXT + "has_wells",
        uses=["--samples", "--by"],
        parts=_PLATES + "recording_names",
        in_opening=True,
    ),
]
