"""Tells the property test what geodiff does.

Each line of input names a folder that holds base.gpkg, and edited.gpkg, changes.diff or several step-*.diff
to concatenate. The script adds changes.diff if it is missing, then applied.gpkg, and answers with one line:
geodiff's listing of that diff.
"""

import json
import shutil
import sys
from pathlib import Path

import pygeodiff


def main() -> None:
    geodiff = pygeodiff.GeoDiff()
    geodiff.set_logger_callback(lambda _level, text: print(text.decode(errors="replace"), file=sys.stderr))
    for line in sys.stdin:
        base, edited, diff, applied, listing = (
            str(Path(line.rstrip("\n"), name))
            for name in ("base.gpkg", "edited.gpkg", "changes.diff", "applied.gpkg", "listing.json")
        )
        if steps := sorted(map(str, Path(base).parent.glob("step-*.diff"))):
            geodiff.concat_changes(steps, diff)
        elif not Path(diff).exists():
            geodiff.create_changeset(base, edited, diff)
        shutil.copyfile(base, applied)
        geodiff.apply_changeset(applied, diff)
        geodiff.list_changes(diff, listing)
        print(json.dumps(json.loads(Path(listing).read_bytes())["geodiff"]), flush=True)


if __name__ == "__main__":
    main()
