"""Cheap copies of a bank. Its arrays never change, so copies on one disk can share their files."""

import os
import shutil
from pathlib import Path

from .catalogue import Catalogue
from .checkpoints import OBJECTS_NAME, Storage


def link_or_copy(source: str | Path, target: str | Path) -> None:
    """Give a file that is never written again a second name or, failing that, copy it."""
    try:
        os.link(source, target)
    except OSError:  # another disk, or one without hard links
        shutil.copyfile(source, target)


def copy_bank(source: Storage, target: Path) -> None:
    """Copy the last checkpoint into a new folder: with what replays it, but not what undoes it."""
    (target / OBJECTS_NAME).mkdir(parents=True)
    source.catalogue.copy_to(catalogue := Catalogue(target))
    if steps := catalogue.former_objects():
        catalogue.forget_former(steps)
        catalogue.shrink()
    needed = {digest for entry in catalogue.entries().values() for digest in entry.objects}
    for digest in needed.union(catalogue.inputs().values()):
        file = source.objects.file_of(digest)
        link_or_copy(file, target / OBJECTS_NAME / file.name)
