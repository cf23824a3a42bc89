"""A run as a target."""

from pathlib import Path

from braindev.analyses.graph.course import Course
from braindev.analyses.sensitivity.explored import Explored
from braindev.analyses.sensitivity.measured import chosen, counters_of, needs_nulls
from braindev.core import notices
from braindev.core.errors import InputError
from braindev.cultures.names import stem_of
from braindev.fitting.spec import OF_RUNS, FitOptions
from braindev.fitting.targets.target import Target, require_alike
from braindev.fitting.views import AsRun


def of_run(
    course: Course, explored: Explored, asked: list[str] | None, options: FitOptions
) -> Target:
    (source,), swept = course.sources, explored.course
    config, (first, last) = source.run.config, source.steps
    require_alike(source.name, config.spec.model, last - first, config.model.neurons, explored)
    if first:
        raise InputError(f"{source.name}: --span must start at 0, as the sweep's runs do.")
    ignored = ("record.", *(f"{key} (" for key in ("seed", "steps", *explored.sweep.manifest.keys)))
    changes = [c for c in config.changes_from(swept.runs[0].config) if not c.startswith(ignored)]
    note = f"it differs from the sweep in {notices.some_of(changes)}" if changes else None
    of_model = [name for name in swept.model.measures if not needs_nulls(name)]
    names = asked or chosen(swept, [*OF_RUNS, *of_model, *counters_of(swept)])
    view = AsRun(names=names, seed=options.seed)
    is_member = not changes and any(
        all(
            config[key] == task.values[key]
            for key in ("seed", *(p.key for p in explored.parameters))
        )
        for task in explored.sweep.tasks
    )
    return Target(
        source.name,
        stem_of(Path(source.name)),
        {"file": source.name},
        view,
        view.of_runs(course).iloc[0],
        own_point=explored.space.point_of(config.spec.seed) if is_member else None,
        note=note,
    )
