package inspect_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/gateway/inspect"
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

func inspected(t *testing.T, base, next string) inspect.Inspection {
	t.Helper()
	inspection, err := inspect.Local(t.Context(), base, next)
	if err != nil {
		t.Fatal(err)
	}
	return inspection
}

func TestJSONGivesTheKindAndTheRoleAlsoForAFault(t *testing.T) {
	for next, want := range map[string][2]string{
		"diff-fieldwork.diff": {"diff", "editor"},
		"data-fieldwork.gpkg": {"data", "writer"},
		"manifest.json":       {"invalid", "nobody"},
	} {
		var out bytes.Buffer
		err := inspected(t, fixture("survey.gpkg"), fixture(next)).Print(&out, true)
		if (err != nil) != (want[0] == "invalid") {
			t.Errorf("%s: Print: %v", next, err)
		}
		var got map[string]any
		if err := json.Unmarshal(out.Bytes(), &got); err != nil || got["kind"] != want[0] || got["lowest_role"] != want[1] {
			t.Errorf("%s: got %s, %v; want %v", next, &out, err, want)
		}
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
		{"a.sqlite", "b.sqlite", gpkgtest.Edit(t, nil, "PRAGMA user_version = 1"), "invalid", rules.Nobody},
	} {
		dir, files := t.TempDir(), map[string][]byte{tc.base: read(t, fixture("survey.gpkg")), tc.next: tc.content}
		for name, content := range files {
			if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		got := inspected(t, filepath.Join(dir, tc.base), filepath.Join(dir, tc.next))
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
		if err := inspected(t, fixture("survey.gpkg"), fixture(next)).Print(&out, false); err != nil {
			t.Fatal(err)
		}
		for _, want := range wants {
			if !strings.Contains(strings.Join(strings.Fields(out.String()), " "), want) {
				t.Errorf("no %q in\n%s", want, &out)
			}
		}
	}
}

func TestAWholeFileMendsADamagedBaseAsOnTheServer(t *testing.T) {
	got := inspected(t, fixture("invalid-text.gpkg"), fixture("survey.gpkg"))
	if got.Error != "" || got.Kind != "schema" || got.LowestRole != rules.Writer {
		t.Errorf("got %s for %v, %q", got.Kind, got.LowestRole, got.Error)
	}
}

func TestAFaultNamesTheFileThatHasIt(t *testing.T) {
	good, bad := fixture("survey.gpkg"), fixture("invalid-text.gpkg")
	for _, got := range []inspect.Inspection{inspected(t, good, bad), inspected(t, bad, fixture("diff-fieldwork.diff"))} {
		if !strings.HasPrefix(got.Error, bad+": ") {
			t.Errorf("got %q", got.Error)
		}
	}
	if _, err := inspect.Local(t.Context(), good, fixture("absent")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
	if _, err := inspect.Local(t.Context(), good, fixtures); err == nil || !strings.Contains(err.Error(), "not a regular file") {
		t.Errorf("a folder: %v", err)
	}
}
