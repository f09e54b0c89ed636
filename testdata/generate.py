"""Makes the fixtures in this folder. Run: .tools/venv/bin/python testdata/generate.py"""

import json
import shutil
import sqlite3
import struct
from contextlib import closing
from pathlib import Path
from typing import Any

import pygeodiff

HERE = Path(__file__).parent
TEMPLATES = HERE.parent / "diffcheck" / "gpkgtest"
BASE = HERE / "survey.gpkg"

SURVEY = """
INSERT INTO trees (geom, species, height, surveyed) VALUES
  (MakePoint(14.4201, 50.0871), 'oak', 21.5, '2026-04-02T09:15:00.000Z'),
  (MakePoint(14.4213, 50.0868), 'lime', 14.0, '2026-04-02T09:40:00.000Z'),
  (MakePoint(14.4188, 50.0880), 'maple', NULL, NULL);
INSERT INTO benches (geom, condition) VALUES (MakePoint(14.4205, 50.0874), 'good');
CREATE TABLE visits (id INTEGER PRIMARY KEY, tree INTEGER REFERENCES trees ON DELETE CASCADE, note TEXT);
INSERT INTO visits VALUES (1, 3, 'storm damage');
CREATE TABLE layer_styles (id INTEGER PRIMARY KEY AUTOINCREMENT, f_table_name TEXT, styleName TEXT, styleQML TEXT);
"""
PLANT = "INSERT INTO trees (geom, species, height) VALUES (MakePoint(14.4222, 50.0861), 'birch', 3.5);"
FIELDWORK = (
    PLANT
    + """
UPDATE trees SET geom = MakePoint(14.4202, 50.0872), height = 22.0 WHERE fid = 1;
DELETE FROM trees WHERE fid = 2;
UPDATE benches SET condition = 'broken';
"""
)


def point_layer(name: str, fields: str) -> str:
    return (TEMPLATES / "layer.sql").read_text().format(name=name, type="POINT", fields=", " + fields)


def run(path: Path, script: str) -> None:
    """Runs SQL on a file, with what the index triggers need for points."""
    with closing(sqlite3.connect(path)) as db:
        db.create_function("MakePoint", 2, lambda x, y: struct.pack("<2sBBiBIdd", b"GP", 0, 1, 4326, 1, 1, x, y))
        db.create_function("ST_IsEmpty", 1, lambda _: False)
        for end in ("Min", "Max"):
            db.create_function(f"ST_{end}X", 1, lambda blob: struct.unpack("<dd", blob[-16:])[0])
            db.create_function(f"ST_{end}Y", 1, lambda blob: struct.unpack("<dd", blob[-16:])[1])
        db.executescript(script)


def edited(name: str, script: str, source: Path = BASE) -> Path:
    path = HERE / f"{name}.gpkg"
    shutil.copyfile(source, path)
    run(path, script)
    return path


def diff_of(name: str, script: str, source: Path = BASE) -> Path:
    new, diff = edited("scratch", script, source), HERE / f"{name}.diff"
    pygeodiff.GeoDiff().create_changeset(str(source), str(new), str(diff))
    new.unlink()
    return diff


def counts(new: Path) -> dict[str, dict[str, int]]:
    """Returns geodiff's count of the changes from the base to new."""
    diff, summary = HERE / "scratch.diff", HERE / "scratch.json"
    pygeodiff.GeoDiff().create_changeset(str(BASE), str(new), str(diff))
    pygeodiff.GeoDiff().list_changes_summary(str(diff), str(summary))
    tables = json.loads(summary.read_text())["geodiff_summary"]
    diff.unlink()
    summary.unlink()
    return {table.pop("table"): table for table in tables}


def case(why: str, *, diff: Path | None = None, new: Path | None = None, editor: str = "refuse") -> dict[str, Any]:
    """Describes a push. It is named after its file, whose first word is the kind."""
    files = {key: path for key, path in (("diff", diff), ("new", new)) if path}
    name = next(iter(files.values())).stem
    kind = name.split("-")[0]
    return {
        "name": name,
        "base": BASE.name,
        **{key: path.name for key, path in files.items()},
        "expect": {"kind": kind, "layers": counts(new) if new and kind in ("diff", "data") else {}},
        "editor": editor,
        "writer": "refuse" if kind in ("conflict", "invalid") else "admit",
        "why": why,
    }


def applied(name: str, script: str, why: str, editor: str = "admit") -> dict[str, Any]:
    diff, new = diff_of(name, script), edited(name, "")
    pygeodiff.GeoDiff().apply_changeset(str(new), str(diff))
    return case(why, diff=diff, new=new, editor=editor)


def stale(name: str, missed: str, script: str) -> Path:
    """Returns a diff made on a file that has one more edit than the base."""
    other = edited("other", missed)
    diff = diff_of(name, script, other)
    other.unlink()
    return diff


def written(name: str, content: bytes) -> Path:
    (HERE / name).write_bytes(content)
    return HERE / name


def main() -> None:
    for old in [*HERE.glob("*.gpkg"), *HERE.glob("*.diff")]:
        old.unlink()
    run(
        BASE,
        "PRAGMA page_size = 1024;"
        + (TEMPLATES / "empty.sql").read_text()
        + point_layer("trees", "species TEXT, height REAL, surveyed DATETIME")
        + point_layer("benches", "condition TEXT")
        + SURVEY,
    )
    base = BASE.read_bytes()
    cases = [
        applied("diff-fieldwork", FIELDWORK, "Features are added, moved, edited and deleted in two layers."),
        applied("diff-cascade", "DELETE FROM trees WHERE fid = 3", "A listed delete takes an unlisted visit with it."),
        applied(
            "diff-style",
            "INSERT INTO layer_styles VALUES (1, 'trees', 'autumn', '<qgis/>')",
            "A style is no feature edit, although it travels as a diff.",
            editor="refuse",
        ),
        case("The same fieldwork, uploaded as a whole file.", new=edited("data-fieldwork", FIELDWORK)),
        case("Other bytes, the same content.", new=edited("same-repacked", "PRAGMA page_size = 512; VACUUM")),
        case(
            "One instant in another time zone.",
            new=edited("same-instant", "UPDATE trees SET surveyed = '2026-04-02T11:15:00+02:00' WHERE fid = 1"),
        ),
        case("Trees gain a field.", new=edited("schema-field", "ALTER TABLE trees ADD COLUMN girth REAL")),
        case("A layer is added.", new=edited("schema-layer", point_layer("bins", "litres INTEGER"))),
        case(
            "The update starts from a height that the base never had.",
            diff=stale("conflict-stale", "UPDATE trees SET height = 1", "UPDATE trees SET height = 2 WHERE fid = 1"),
        ),
        case(
            "The deleted tree is not in the base.",
            diff=stale("conflict-missing", PLANT, "DELETE FROM trees WHERE fid = 4"),
        ),
        case(
            "The diff lacks its last bytes.",
            diff=written("invalid-cut.diff", (HERE / "diff-fieldwork.diff").read_bytes()[:-3]),
        ),
        case("Only a third of the file arrived.", new=written("invalid-partial.gpkg", base[: len(base) // 3])),
        case("The file is no database.", new=written("invalid-text.gpkg", b"species,height\noak,21.5\n")),
    ]
    (HERE / "manifest.json").write_text(json.dumps(cases, indent=2) + "\n")


if __name__ == "__main__":
    main()
