package review_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fieldgate/gateway/review"
	"fieldgate/rules"
)

const fixtures = "../../testdata"

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func fixture(name string) string { return filepath.Join(fixtures, name) }

func inspect(t *testing.T, base, next string) review.Inspection {
	t.Helper()
	inspection, err := review.Inspect(t.Context(), rules.Default(), base, next)
	if err != nil {
		t.Fatal(err)
	}
	return inspection
}

// The environment's CORPUS names another folder with such a manifest.
func TestCorpusCasesGetTheirKindCountsAndVerdicts(t *testing.T) {
	type counts struct{ Insert, Update, Delete int64 }
	var cases []struct {
		Name, Base, Diff, New, Editor, Writer string
		Expect                                struct {
			Kind   string
			Layers map[string]counts
		}
	}
	dir := cmp.Or(os.Getenv("CORPUS"), fixtures)
	if err := json.Unmarshal(read(t, dir, "manifest.json"), &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases: %v", len(cases), err)
	}
	for _, tc := range cases {
		t.Run(tc.Name, func(t *testing.T) {
			var out bytes.Buffer
			err := inspect(t, filepath.Join(dir, tc.Base), filepath.Join(dir, cmp.Or(tc.Diff, tc.New))).Print(&out, true)
			if unfit := tc.Expect.Kind == "invalid" || tc.Expect.Kind == "conflict"; unfit != (err != nil) {
				t.Errorf("Print: %v", err)
			}
			var got review.Inspection
			if err := json.Unmarshal(out.Bytes(), &got); err != nil || string(got.Kind) != tc.Expect.Kind {
				t.Fatalf("got %s, %v; want kind %s", &out, err, tc.Expect.Kind)
			}
			for role, verdict := range map[rules.Role]string{rules.Editor: tc.Editor, rules.Writer: tc.Writer} {
				if (role >= got.LowestRole) != (verdict == "admit") {
					t.Errorf("it takes %v, but the verdict for %v is %s", got.LowestRole, role, verdict)
				}
			}
			layers := map[string]counts{}
			for _, l := range got.Layers {
				if !l.Keyless && tc.Expect.Kind != "schema" { // geodiff counts neither
					layers[l.Name] = counts{l.Inserts.Count, l.Updates.Count, l.Deletes.Count}
				}
			}
			if !maps.Equal(layers, tc.Expect.Layers) {
				t.Errorf("counted %v, want %v", layers, tc.Expect.Layers)
			}
		})
	}
}

func TestContentTellsAChangesetFromADatabaseAndNothingIsWritten(t *testing.T) {
	diff, whole := read(t, fixture("diff-fieldwork.diff")), read(t, fixture("data-fieldwork.gpkg"))
	for _, tc := range []struct {
		base, next string
		content    []byte
		kind       string
		role       rules.Role
	}{
		{"a.gpkg", "b.gpkg", diff, "diff", rules.Editor},
		{"a.gpkg", "b.diff", whole, "data", rules.Writer},
		{"a.bak", "b", whole, "data", rules.Writer},
		{"a.sqlite", "b", whole, "data", rules.Editor},
		{"a.gpkg", "b.diff", nil, "diff", rules.Editor},
		{"a.gpkg", "b.gpkg", nil, "invalid", rules.Nobody},
	} {
		dir, files := t.TempDir(), map[string][]byte{tc.base: read(t, fixture("survey.gpkg")), tc.next: tc.content}
		for name, content := range files {
			if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		got := inspect(t, filepath.Join(dir, tc.base), filepath.Join(dir, tc.next))
		if string(got.Kind) != tc.kind || got.LowestRole != tc.role {
			t.Errorf("%s onto %s is %s for %v, want %s for %v", tc.next, tc.base, got.Kind, got.LowestRole, tc.kind, tc.role)
		}
		entries, err := os.ReadDir(dir)
		if err != nil {
			t.Fatal(err)
		}
		for _, entry := range entries {
			if before, ours := files[entry.Name()]; !ours || !bytes.Equal(before, read(t, dir, entry.Name())) {
				t.Errorf("%s was written", entry.Name())
			}
		}
	}
}

func TestTheTextNamesLayersFieldsAndTheRole(t *testing.T) {
	for next, wants := range map[string][]string{
		"diff-fieldwork.diff": {"trees 1 1 1 1 geom", "push it: editor"},
		"schema-field.gpkg":   {`added to layer "trees"`, "push it: writer (geopackage-schema, geopackage-replace)"},
	} {
		var out strings.Builder
		if err := inspect(t, fixture("survey.gpkg"), fixture(next)).Print(&out, false); err != nil {
			t.Fatal(err)
		}
		for _, want := range wants {
			if !strings.Contains(strings.Join(strings.Fields(out.String()), " "), want) {
				t.Errorf("no %q in\n%s", want, &out)
			}
		}
	}
}

func TestAFaultNamesTheFileThatHasIt(t *testing.T) {
	good, bad := fixture("survey.gpkg"), fixture("invalid-text.gpkg")
	for _, got := range []review.Inspection{inspect(t, good, bad), inspect(t, bad, good)} {
		if !strings.HasPrefix(got.Error, bad+": ") {
			t.Errorf("got %q", got.Error)
		}
	}
	if _, err := review.Inspect(t.Context(), rules.Default(), good, fixture("absent")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
	if _, err := review.Inspect(t.Context(), rules.Default(), good, fixtures); err == nil || !strings.Contains(err.Error(), "not a regular file") {
		t.Errorf("a folder: %v", err)
	}
}
