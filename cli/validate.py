"""braindev validate"""

import logging
import math

from .options import ConfigArgument, FormatOption, SetOption, checked_config
from .output import print_rows


def validate(
    config: ConfigArgument, assignments: SetOption = None, form: FormatOption = None
) -> None:
    """Check a config and its input files, and estimate memory, disk and time.

    \b
    Example:
      braindev validate hartley.yaml --set network.neurons=2000
    """
    from braindev.runs.runner import memory_shortage

    checked = checked_config(config, assignments)
    if shortage := memory_shortage(checked):
        logging.getLogger("braindev").warning("On this machine, %s", shortage)
    estimate = checked.model.estimate()
    row = {
        "file": config,
        "model": checked.spec.model,
        "neurons": checked.model.neurons,
        "steps": checked.spec.steps,
        "snapshots": checked.spec.snapshots,
        "memory_mb": math.ceil(estimate.memory_bytes / 1e6),
        "disk_mb": math.ceil(estimate.disk_bytes / 1e6),
        "seconds": math.ceil(estimate.seconds),
    }
    print_rows([row], form)
