-- A feature layer with a spatial index and a feature count. Fill in the words in braces.
CREATE TABLE "{name}" (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom {type}{fields});
INSERT INTO gpkg_contents (table_name, data_type, identifier, last_change, srs_id)
VALUES ('{name}', 'features', '{name}', '2026-01-01T00:00:00.000Z', 4326);
INSERT INTO gpkg_geometry_columns VALUES ('{name}', 'geom', '{type}', 4326, 0, 0);

INSERT INTO gpkg_extensions
VALUES ('{name}', 'geom', 'gpkg_rtree_index', 'http://www.geopackage.org/spec120/#extension_rtree', 'write-only');
CREATE VIRTUAL TABLE "rtree_{name}_geom" USING rtree(id, minx, maxx, miny, maxy);
CREATE TRIGGER "rtree_{name}_geom_insert" AFTER INSERT ON "{name}"
WHEN (NEW.geom NOT NULL AND NOT ST_IsEmpty(NEW.geom)) BEGIN
  INSERT OR REPLACE INTO "rtree_{name}_geom"
  VALUES (NEW.fid, ST_MinX(NEW.geom), ST_MaxX(NEW.geom), ST_MinY(NEW.geom), ST_MaxY(NEW.geom));
END;
CREATE TRIGGER "rtree_{name}_geom_update1" AFTER UPDATE OF geom ON "{name}"
WHEN OLD.fid = NEW.fid AND (NEW.geom NOT NULL AND NOT ST_IsEmpty(NEW.geom)) BEGIN
  INSERT OR REPLACE INTO "rtree_{name}_geom"
  VALUES (NEW.fid, ST_MinX(NEW.geom), ST_MaxX(NEW.geom), ST_MinY(NEW.geom), ST_MaxY(NEW.geom));
END;
CREATE TRIGGER "rtree_{name}_geom_update2" AFTER UPDATE OF geom ON "{name}"
WHEN OLD.fid = NEW.fid AND (NEW.geom IS NULL OR ST_IsEmpty(NEW.geom)) BEGIN
  DELETE FROM "rtree_{name}_geom" WHERE id = OLD.fid;
END;
CREATE TRIGGER "rtree_{name}_geom_update3" AFTER UPDATE ON "{name}"
WHEN OLD.fid != NEW.fid AND (NEW.geom NOT NULL AND NOT ST_IsEmpty(NEW.geom)) BEGIN
  DELETE FROM "rtree_{name}_geom" WHERE id = OLD.fid;
  INSERT OR REPLACE INTO "rtree_{name}_geom"
  VALUES (NEW.fid, ST_MinX(NEW.geom), ST_MaxX(NEW.geom), ST_MinY(NEW.geom), ST_MaxY(NEW.geom));
END;
CREATE TRIGGER "rtree_{name}_geom_update4" AFTER UPDATE ON "{name}"
WHEN OLD.fid != NEW.fid AND (NEW.geom IS NULL OR ST_IsEmpty(NEW.geom)) BEGIN
  DELETE FROM "rtree_{name}_geom" WHERE id IN (OLD.fid, NEW.fid);
END;
CREATE TRIGGER "rtree_{name}_geom_delete" AFTER DELETE ON "{name}"
WHEN OLD.geom NOT NULL BEGIN
  DELETE FROM "rtree_{name}_geom" WHERE id = OLD.fid;
END;

INSERT INTO gpkg_ogr_contents VALUES ('{name}', 0);
CREATE TRIGGER "trigger_insert_feature_count_{name}" AFTER INSERT ON "{name}" BEGIN
  UPDATE gpkg_ogr_contents SET feature_count = feature_count + 1 WHERE lower(table_name) = lower('{name}');
END;
CREATE TRIGGER "trigger_delete_feature_count_{name}" AFTER DELETE ON "{name}" BEGIN
  UPDATE gpkg_ogr_contents SET feature_count = feature_count - 1 WHERE lower(table_name) = lower('{name}');
END;
