package operations_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

var writeFormat = flag.Bool("write-format", false, "add a data folder and a backup written by this build to testdata/formats")

// formatManifest says what a data folder in testdata/formats holds.
type formatManifest struct {
	Owner, Editor, Password string
	Workspace, Project      string
	Versions                []map[string]string // from v1 on, the checksum of each path
	Decision, Refused       string              // a kept refusal, and the checksum of its diff
}

func formatsFolder() string { return filepath.Join(testenv.Root(), "testdata", "formats") }

func TestEveryReleasedDataFolderOpensWhole(t *testing.T) {
	if *writeFormat {
		addFormat(t)
	}
	t.Parallel()
	for _, format := range harness.Must(os.ReadDir(formatsFolder()))(t) {
		t.Run(format.Name(), func(t *testing.T) {
			data := copyOfFormat(t, format.Name(), "data")
			wantFormatWhole(t, format.Name(), harness.OnSQLite(harness.Config{Env: []string{"FIELDGATE_DATA=" + data}}), false)
		})
	}
}

func TestEveryReleasedBackupRestoresWhole(t *testing.T) {
	t.Parallel()
	for _, format := range harness.Must(os.ReadDir(formatsFolder()))(t) {
		for name, database := range map[string]string{"sqlite": "", "postgres": testenv.StartPostgres(t).NewDatabase(t)} {
			t.Run(format.Name()+"/"+name, func(t *testing.T) {
				config := harness.Config{Env: []string{"FIELDGATE_DATA=" + t.TempDir()}}.WithDatabase(database)
				if output, status := harness.Run(t, config.Env, "restore", copyOfFormat(t, format.Name(), "backup")); status != 0 {
					t.Fatal(output)
				}
				wantFormatWhole(t, format.Name(), config, true)
			})
		}
	}
}

func copyOfFormat(t *testing.T, format, part string) (folder string) {
	folder = filepath.Join(t.TempDir(), part)
	if err := os.CopyFS(folder, os.DirFS(filepath.Join(formatsFolder(), format, part))); err != nil {
		t.Fatal(err)
	}
	return folder
}

// wantFormatWhole starts a server, and wants all that the format's manifest lists. A restore adds an empty version.
func wantFormatWhole(t *testing.T, format string, config harness.Config, restored bool) {
	var m formatManifest
	if err := json.Unmarshal(harness.Must(os.ReadFile(filepath.Join(formatsFolder(), format, "manifest.json")))(t), &m); err != nil {
		t.Fatal(err)
	}
	s := harness.StartServer(t, config)
	w := &harness.Workspace{Name: m.Workspace, Owner: s.SignIn(t, m.Owner, m.Password)}
	p := w.Project(t, m.Project)
	if !restored {
		p.WantVersion(t, fmt.Sprint("v", len(m.Versions)))
	}
	if got, want := harness.Checksums(p.Download(t, p.Head(t).Version)), m.Versions[len(m.Versions)-1]; !maps.Equal(got, want) {
		t.Errorf("the latest version has %v, want %v", got, want)
	}
	for i, want := range m.Versions {
		if got := harness.Checksums(p.Download(t, fmt.Sprint("v", i+1))); !maps.Equal(got, want) {
			t.Errorf("v%d has %v, want %v", i+1, got, want)
		}
	}
	kept := w.Owner.Get(t, "/v2/projects/"+p.ID+"/decisions/"+m.Decision+"/raw?file=survey.gpkg&diff=true").Want(http.StatusOK)
	if harness.Checksum(kept.Body) != m.Refused {
		t.Error("the kept refusal has changed")
	}
	p.TryAdding(t, "tmp").Refused("no-tmp")
	s.SignIn(t, m.Editor, m.Password).Push(t, p, harness.V2, harness.NewTree(t, 1000)).OK()
	harness.WantRows(t, p.Download(t, p.Head(t).Version)["survey.gpkg"], "SELECT species FROM trees WHERE fid = 1000", "elm")
	harness.RunOn(t, s, 0, "verify")
}

// addFormat writes a folder named for the last migration. It replaces none: an old one cannot be made again.
func addFormat(t *testing.T) {
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w := s.NewWorkspace(t)
	small := gpkgtest.Edit(t, harness.Survey(t), "PRAGMA page_size = 1024; VACUUM")
	p, editor := w.NewProject(t, harness.Files{"survey.gpkg": small, "photos/oak.jpg": harness.Noise(1, 900), "empty.txt": nil}), w.NewUser(t, "editor")
	w.Owner.PutRules(t, p.RulesRoute(), harness.RulesForbidding("tmp"))
	w.Owner.Push(t, p, harness.V2, harness.Remove("photos/oak.jpg")).OK()
	const diffs = 17 // one past a compaction
	for i := range diffs {
		editor.Push(t, p, harness.V1, harness.NewTree(t, 10+i)).OK()
	}
	harness.AwaitDiffs(t, p, "survey.gpkg", "since=v2", 1+3)
	style := harness.StartGeodiff(t).Changeset(t, p.Download(t, p.Head(t).Version)["survey.gpkg"], harness.SaveStyle)
	m := formatManifest{
		Owner: w.Owner.Name, Editor: editor.Name, Password: harness.Password, Workspace: w.Name, Project: p.Name,
		Decision: editor.Push(t, p, harness.V2, harness.Diff("survey.gpkg", style)).
			Refused().Decision, Refused: harness.Checksum(style),
	}
	for i := range 2 + diffs {
		m.Versions = append(m.Versions, harness.Checksums(p.Download(t, fmt.Sprint("v", i+1))))
	}
	s.Stop()

	db := harness.OpenCatalog(t, s)
	db.SetMaxOpenConns(1)
	var folded int
	err := db.QueryRowContext(t.Context(), `SELECT count(*) FROM contents c JOIN contents p ON p.id = c.parent_id WHERE c.generation > p.generation + 1`).Scan(&folded)
	if err != nil || folded == 0 {
		t.Fatalf("no patch was folded: %v", err)
	}
	harness.Must(db.ExecContext(t.Context(), `
		UPDATE decisions SET kept_until = unixepoch('2200-01-01') * 1000 WHERE kept_until IS NOT NULL;
		DELETE FROM sessions;
		PRAGMA journal_mode = DELETE; PRAGMA page_size = 1024; VACUUM`))(t)
	if err := db.Close(); err != nil {
		t.Fatal(err)
	}

	migrations := harness.Must(os.ReadDir(filepath.Join(testenv.Root(), "storage", "catalog", "migrations")))(t)
	number, _, _ := strings.Cut(migrations[len(migrations)-1].Name(), "_")
	folder := filepath.Join(formatsFolder(), number)
	for _, empty := range harness.Must(filepath.Glob(filepath.Join(s.Data, "blobs", "*")))(t) {
		if entries, err := os.ReadDir(empty); err == nil && len(entries) == 0 {
			replaceBlob(t, empty, nil)
		}
	}
	if err := os.CopyFS(filepath.Join(folder, "data"), os.DirFS(s.Data)); err != nil {
		t.Fatal(err)
	}
	harness.RunOn(t, s, 0, "backup", filepath.Join(folder, "backup"))
	if err := os.WriteFile(filepath.Join(folder, "manifest.json"), harness.Must(json.MarshalIndent(m, "", " "))(t), 0o600); err != nil {
		t.Fatal(err)
	}
}
