"""Files of one name in several folders: one culture as it ages, or a culture in each folder."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path

from braindev.core import notices
from braindev.cultures.names import ages_in, usual_culture, without_age
from braindev.system.paths import common_folder

log = notices.logger(__name__)


@dataclass(frozen=True)
class Namesake:
    culture: str
    apart: bool

    def adopt(self, file: str) -> str:
        """The culture's name, with a warning, since it is a guess."""
        log.warning(
            "%s is named like a file in another folder, and is taken as %s culture. A column "
            "culture in the sample sheet overrules that.",
            *(file, "another" if self.apart else "the same"),
        )
        return self.culture


def namesakes(ages: Mapping[Path, Hashable]) -> dict[Path, Namesake]:
    """For the files that have one. They are one culture only if their ages tell them apart.

    Where no age is known, one in the file's path serves for that alone.
    """
    families: dict[str, dict[Path, Path]] = {}
    for path in ages:
        folder = Path(*map(without_age, Path(os.path.abspath(path)).parent.parts))  # noqa: PTH100
        families.setdefault(usual_culture(path), {})[path] = folder
    found = {}
    for name, folders in families.items():
        if len(set(folders.values())) == 1:
            continue
        seen: dict[Hashable, set[Path]] = {}
        for path, folder in folders.items():
            age = ages[path] or frozenset(ages_in(str(path.absolute()))[-1:])
            seen.setdefault(age, set()).add(folder)
        apart = any(len(own) > 1 for own in seen.values())
        top = common_folder(folders.values())
        for path, folder in folders.items():
            within = folder.relative_to(top) if top else folder
            culture = (within / name).as_posix() if apart else name
            found[path] = Namesake(culture, apart)
    return found
