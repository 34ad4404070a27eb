"""The stamp in a folder of results, which says what was published there and from which tasks."""

import json
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

from odpipe.formats.atomic import write_text
from odpipe.specs.publishing import Provenance
from odpipe.store import Store

STAMP_FILE = ".published.json"


@dataclass(frozen=True)
class Stamp:
    task: str  # the publishing task, named by a digest of the study, its cases and the code
    sizes: dict[str, int]  # of each file, by its path in the folder
    summary: list[str]  # the closing lines of a run
    warnings: list[str]

    @classmethod
    def read(cls, folder: Path) -> "Stamp | None":
        try:
            return cls(**json.loads((folder / STAMP_FILE).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def write(self, folder: Path) -> None:
        write_text(folder / STAMP_FILE, json.dumps(asdict(self), indent=1))

    def provenance(self, store: Store) -> Provenance | None:
        """None if the folder was published from another store."""
        try:
            return store.read_outline(self.task, Provenance)
        except (OSError, ValueError):
            return None

    def is_whole(self, folder: Path) -> bool:
        files = {folder / name: size for name, size in self.sizes.items()}
        return all(file.is_file() and file.stat().st_size == size for file, size in files.items())

    def announce(self, folder: Path) -> None:
        for warning in self.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        files = dict.fromkeys(name.partition("/")[0] + "/" * ("/" in name) for name in self.sizes)
        print(f"Results are in {folder}: {', '.join(files)}", *self.summary, sep="\n  ")
