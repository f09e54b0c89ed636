package diffcheck

import (
	"bytes"
	"cmp"
	"context"
	"database/sql"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/mattn/go-sqlite3"

	"fieldgate/diffcheck/gpkgtest"
)

func TestCheckNamesTheDamage(t *testing.T) {
	sound := treeFile(t, "CREATE TABLE last (v)")
	with := func(at int, b ...byte) []byte { return slices.Concat(sound[:at], b, sound[at+len(b):]) }
	h, err := readHeader(bytes.NewReader(sound))
	if err != nil {
		t.Fatal(err)
	}
	for words, file := range map[string][]byte{
		"empty":            nil,
		"not a GeoPackage": bytes.Repeat([]byte("a,b\n"), 500),
		"cut short":        sound[:len(sound)-1],
		"middle of a page": slices.Concat(sound, []byte{0}),
		"page size":        with(pageSizeAt, 3, 3),
		"damaged: ":        with(len(sound)-int(h.pageSize), 0xff),
		"malformed":        bytes.Replace(sound, []byte("CREATE TABLE last"), []byte("CREATE TABEL last"), 1),
		"ambiguous": gpkgtest.Edit(t, sound, `PRAGMA writable_schema = ON;
			UPDATE sqlite_master SET sql = sql || char(0) || 'x' WHERE name = 'last'`),
	} {
		t.Run(words, func(t *testing.T) { wantError[*InvalidError](t, Check(t.Context(), bytes.NewReader(file)), words) })
	}
}

func TestCheckPassesAUsableFile(t *testing.T) {
	file := treeFile(t, `DELETE FROM rtree_trees_geom_rowid;
		CREATE TABLE t (v CHECK (v > 0)); PRAGMA ignore_check_constraints = ON; INSERT INTO t VALUES (0);
		PRAGMA writable_schema = ON;
		INSERT INTO sqlite_master VALUES ('table', 'x', 'x', 0, 'CREATE VIRTUAL TABLE x USING unheard_of(a)')`)
	if err := Check(t.Context(), bytes.NewReader(file)); err != nil {
		t.Error(err)
	}
}

func TestAViewCannotStandInForMetadata(t *testing.T) {
	file := plainFile(t, `CREATE TABLE t (v); CREATE VIEW gpkg_geometry_columns AS SELECT
		't' table_name, 'v' column_name, 'POINT' geometry_type_name, 0 srs_id, 0 z, 0 m`)
	schema, err := ReadSchema(t.Context(), bytes.NewReader(file))
	if err != nil || schema.Layers[0].Geometry != nil {
		t.Errorf("got %+v, %v", schema, err)
	}
}

func TestASmallFileCannotComputeAHugeValue(t *testing.T) {
	base := plainFile(t, "CREATE TABLE t (id INTEGER PRIMARY KEY, n CHECK (hex(zeroblob(n)) <> ''))")
	_, err := Apply(t.Context(), bytes.NewReader(base), diffOf(t, insertInto("t", 1, 100_000_000)))
	wantError[*InvalidError](t, err, "too large")
}

// hookedSource calls before ahead of each read, and fails if that does.
type hookedSource struct {
	Source
	before func() error
}

func (s hookedSource) ReadAt(p []byte, off int64) (int, error) {
	if err := s.before(); err != nil {
		return 0, err
	}
	return s.Source.ReadAt(p, off)
}

// everyCall has each exported function at work on sources that went through wrap.
func everyCall(t *testing.T) map[string]func(ctx context.Context, wrap func(Source) Source) error {
	base, next := bytes.NewReader(treeFile(t)), bytes.NewReader(treeFile(t, "DELETE FROM trees"))
	diff := diffOf(t, deleteFrom("trees", 2, gpkgtest.Point(2, 2), "ash", nil))
	return map[string]func(context.Context, func(Source) Source) error{
		"Check": func(ctx context.Context, wrap func(Source) Source) error { return Check(ctx, wrap(base)) },
		"ReadSchema": func(ctx context.Context, wrap func(Source) Source) error {
			_, err := ReadSchema(ctx, wrap(base))
			return err
		},
		"Compare": func(ctx context.Context, wrap func(Source) Source) error {
			_, err := Compare(ctx, wrap(base), wrap(next))
			return err
		},
		"Apply": func(ctx context.Context, wrap func(Source) Source) error {
			result, err := Apply(ctx, wrap(base), wrap(diff))
			if err != nil {
				return err
			}
			return result.Close()
		},
	}
}

func TestAFailedReadIsNeverBlamedOnTheFile(t *testing.T) {
	// Each of these could be mistaken for a fault of the file.
	causes := []error{io.ErrUnexpectedEOF, io.EOF, sqlite3.Error{Code: sqlite3.ErrCorrupt}}
	for name, call := range everyCall(t) {
		for failAt := 1; ; failAt++ {
			cause, reads := causes[failAt%len(causes)], 0
			err := call(t.Context(), func(s Source) Source {
				return hookedSource{s, func() error {
					if reads++; reads == failAt {
						return cause
					}
					return nil
				}}
			})
			if reads < failAt {
				break
			}
			if errors.Is(cause, io.EOF) {
				cause = io.ErrUnexpectedEOF
			}
			if !errors.Is(err, cause) {
				t.Errorf("%s, read %d: got %v, want %v", name, failAt, err, cause)
			}
		}
	}
	fileSystem.mounts.Range(func(name, _ any) bool {
		t.Errorf("file %v is still mounted", name)
		return true
	})
}

func TestMissingScratchSpaceIsNotBlamedOnTheFile(t *testing.T) {
	base := plainFile(t, "CREATE TABLE t (id INTEGER PRIMARY KEY, v)")
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "missing"))
	_, err := Apply(t.Context(), bytes.NewReader(base), diffOf(t, insertInto("t", 1, make([]byte, 2*scratchInMemory))))
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestCancellingStopsARunningStatement(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := read(ctx, bytes.NewReader(treeFile(t)), func(db *database) error {
		cancel()
		return db.exec("WITH RECURSIVE forever(n) AS (SELECT 1 UNION ALL SELECT n FROM forever) SELECT count(*) FROM forever")
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	for name, call := range everyCall(t) {
		if err := call(ctx, func(s Source) Source { return s }); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestRandomDamageIsRefusedOrHarmless(t *testing.T) {
	sound := treeFile(t, "PRAGMA page_size = 512; VACUUM")
	random := rand.New(rand.NewPCG(1, 2))
	for name, call := range everyCall(t) {
		for range 60 {
			file := slices.Clone(sound)
			for range 4 {
				file[random.IntN(len(file))] = byte(random.Uint32())
			}
			damaged := Source(bytes.NewReader(file))
			err := call(t.Context(), func(s Source) Source {
				s, damaged = cmp.Or(damaged, s), nil // only the first
				return s
			})
			_, isInvalid := errors.AsType[*InvalidError](err)
			_, isConflict := errors.AsType[*ConflictError](err)
			if err != nil && !isInvalid && !isConflict {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

func TestCallsRunInParallel(t *testing.T) {
	var wg sync.WaitGroup
	for name, call := range everyCall(t) {
		for range 8 {
			wg.Go(func() {
				if err := call(t.Context(), func(s Source) Source { return s }); err != nil {
					t.Errorf("%s: %v", name, err)
				}
			})
		}
	}
	wg.Wait()
}

func TestOtherConnectionsKeepTheirViews(t *testing.T) {
	if err := Check(t.Context(), bytes.NewReader(treeFile(t))); err != nil {
		t.Fatal(err)
	}
	db, err := sql.Open("sqlite3", filepath.Join(t.TempDir(), "other.db"))
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if _, err := db.Exec("CREATE VIEW v AS SELECT 1; SELECT * FROM v"); err != nil {
		t.Error(err)
	}
}
