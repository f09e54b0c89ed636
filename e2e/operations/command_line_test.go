package operations_test

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

// terminal runs the official command line in one folder.
type terminal struct {
	harness.Device // for the folder alone: no process stays behind it
	env            []string
}

var exportedToken = regexp.MustCompile(`export MERGIN_AUTH="(.+)"`)

// openTerminal logs in and keeps the token, as `mergin login` advises.
func openTerminal(t *testing.T, u *harness.User) *terminal {
	t.Helper()
	// pygeodiff appends its temporary names to TMPDIR as it is.
	term := &terminal{harness.Device{Dir: t.TempDir()}, []string{"MERGIN_URL=" + u.URL, "TMPDIR=" + t.TempDir() + "/"}}
	output := term.mergin(t, "--username", u.Name, "--password", harness.Password, "login")
	token := exportedToken.FindStringSubmatch(output)
	if token == nil {
		t.Fatalf("login printed no token: %s", output)
	}
	term.env = append(term.env, "MERGIN_AUTH="+token[1])
	return term
}

// download fills the folder, which the command wants to create itself.
func (term *terminal) download(t *testing.T, p *harness.Project, flags ...string) {
	t.Helper()
	dir := term.Path("project")
	harness.WantWords(t, term.mergin(t, append([]string{"download", p.FullName(), dir}, flags...)...), "Done")
	term.Dir = dir
}

// try returns what a command printed, each run of white space as one space.
func (term *terminal) try(t *testing.T, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), harness.Timeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, testenv.Tool(t, "venv/bin/mergin"), args...)
	cmd.Dir, cmd.Env = term.Dir, term.env
	cmd.Stderr = t.Output() // kept apart: pygeodiff complains there as Python shuts down
	output, err := cmd.Output()
	if err != nil || strings.Contains(string(output), "Unhandled exception") {
		t.Fatalf("mergin %q crashed: %v\n%s", args, err, output)
	}
	return strings.Join(strings.Fields(string(output)), " ")
}

// mergin is try for a command that must succeed. One that fails exits with 0 too.
func (term *terminal) mergin(t *testing.T, args ...string) string {
	t.Helper()
	output := term.try(t, args...)
	if strings.Contains(output, "Error:") {
		t.Fatalf("mergin %q: %s", args, output)
	}
	return output
}

func (term *terminal) wantOutput(t *testing.T, want string, args ...string) {
	t.Helper()
	if got := term.mergin(t, args...); got != want {
		t.Errorf("mergin %q:\ngot  %s\nwant %s", args, got, want)
	}
}

func TestTheCommandLine(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	for name, story := range map[string]func(*testing.T, *harness.Workspace){
		"syncs a project":             cliSyncs,
		"explains a refusal":          cliIsRefused,
		"shows history":               cliShowsHistory,
		"shares a project":            cliShares,
		"clones, renames and removes": cliManagesProjects,
		"follows a rename":            cliFollowsARename,
		"works on part of a project":  cliWorksOnAPart,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			story(t, s.NewWorkspace(t))
		})
	}
}

func cliSyncs(t *testing.T, w *harness.Workspace) {
	office := openTerminal(t, w.Owner)
	office.Write(t, "survey.gpkg", harness.Survey(t))
	harness.WantWords(t, office.mergin(t, "create", w.Name+"/Río Norte", "--from-dir", "."), "Created project", "pushed")
	p := w.Project(t, "Río Norte")
	p.WantVersion(t, "v1")

	field := openTerminal(t, w.NewUser(t, "editor"))
	field.download(t, p)
	field.Edit(t, "survey.gpkg", harness.InsertTree("elm", 4))
	field.Write(t, "elm.jpg", harness.Noise(1, 1000))
	harness.WantWords(t, field.mergin(t, "status"),
		"Local changes: >>> Added: + elm.jpg >>> Modified: M survey.gpkg", "trees: inserted: 1, modified: 0, deleted: 0")
	harness.WantWords(t, field.mergin(t, "push"), "Done")
	p.WantVersion(t, "v2")

	office.Edit(t, "survey.gpkg", harness.InsertTree("yew", 5))
	harness.WantWords(t, office.mergin(t, "status"), "Server changes: >>> Added: + elm.jpg >>> Modified: M survey.gpkg")
	harness.WantWords(t, office.mergin(t, "sync"), "synced successfully")
	harness.WantWords(t, field.mergin(t, "pull"), "Done")
	field.wantOutput(t, "Project is up to date", "pull")
	p.WantVersion(t, "v3")
	harness.WantInSync(t, p, []*harness.Device{&office.Device, &field.Device}, []string{"elm.jpg", "survey.gpkg"},
		"SELECT fid, species FROM trees WHERE fid > 3", "4 elm", "5 yew")
}

func cliIsRefused(t *testing.T, w *harness.Workspace) {
	p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)})
	editor := w.NewUser(t, "editor")
	stranger := &terminal{env: []string{"MERGIN_URL=" + editor.URL}}
	harness.WantWords(t, stranger.try(t, "--username", editor.Name, "--password", "not the password", "login"),
		"Unable to log in", "Invalid username or password")

	field := openTerminal(t, editor)
	field.download(t, p)
	field.Edit(t, "survey.gpkg", "ALTER TABLE trees ADD COLUMN girth INTEGER")
	harness.WantWords(t, field.try(t, "push"), "Error:", "survey.gpkg", "girth", "writer", "mergin reset")
	p.WantVersion(t, "v1")

	const girth = "SELECT name FROM pragma_table_info('trees') WHERE name = 'girth'"
	harness.WantRows(t, field.Files(t)["survey.gpkg"], girth, "girth")
	field.mergin(t, "reset")
	harness.WantRows(t, field.Files(t)["survey.gpkg"], girth)
}

func cliShowsHistory(t *testing.T, w *harness.Workspace) {
	p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t), "old.txt": []byte("old")})
	writer := w.NewUser(t, "writer")
	term := openTerminal(t, writer)
	term.download(t, p)
	term.Edit(t, "survey.gpkg", "UPDATE trees SET height = 11 WHERE fid = 1")
	if err := os.Rename(term.Path("old.txt"), term.Path("new.txt")); err != nil {
		t.Fatal(err)
	}
	term.mergin(t, "push")

	harness.WantWords(t, term.mergin(t, "list-files", p.FullName()), "Fetched 2 files", "new.txt", "survey.gpkg")
	harness.WantWords(t, term.mergin(t, "show-version", "v2"), "Project: "+p.FullName(), "Version: v2 by "+writer.Name,
		">>> Removed: - old.txt >>> Added: + new.txt >>> Modified: M survey.gpkg")
	harness.WantWords(t, term.mergin(t, "show-file-history", "survey.gpkg"), "v1 added", "v2 updated diff (")

	type field struct {
		Name     string
		Old, New any
	}
	var rows []struct {
		Table, Type string
		Changes     []field
	}
	output := term.mergin(t, "show-file-changeset", "survey.gpkg", "v2")
	if err := json.Unmarshal([]byte(output), &rows); err != nil || len(rows) != 1 ||
		rows[0].Table != "trees" || rows[0].Type != "update" || !slices.Contains(rows[0].Changes, field{"height", 10.0, 11.0}) {
		t.Errorf("want one tree's height changed from 10 to 11, got %s", output)
	}
}

func cliShares(t *testing.T, w *harness.Workspace) {
	p, guest := w.NewProject(t, nil), w.NewUser(t, "guest")
	term := openTerminal(t, w.Owner)

	term.mergin(t, "share-add", p.FullName(), guest.Name, "--permissions", "editor")
	harness.WantWords(t, term.mergin(t, "share", p.FullName()), guest.Name+" editor")
	var info harness.Info
	if guest.Get(t, "/v1/project/"+p.Path()).OK().Into(&info); info.Role != "editor" {
		t.Errorf("the guest's role is %s, want editor", info.Role)
	}

	term.mergin(t, "share-remove", p.FullName(), guest.Name)
	if output := term.mergin(t, "share", p.FullName()); strings.Contains(output, guest.Name) {
		t.Errorf("%s is still listed: %s", guest.Name, output)
	}
	guest.Get(t, "/v1/project/"+p.Path()).Fails(http.StatusNotFound)
}

func cliManagesProjects(t *testing.T, w *harness.Workspace) {
	files := harness.Files{"survey.gpkg": harness.Survey(t), "notes.txt": []byte("notes")}
	p := w.NewProject(t, files)
	term := openTerminal(t, w.NewUser(t, "admin"))

	term.wantOutput(t, "Created project "+w.Name+"/empty", "create", w.Name+"/empty")
	term.wantOutput(t, "Done", "clone", p.FullName(), w.Name+"/copy")
	term.wantOutput(t, "Project renamed", "rename", w.Name+"/copy", "spring")
	term.wantOutput(t, "Remote project removed", "remove", p.FullName())
	term.wantOutput(t, "Fetched 2 projects . "+w.Name+" / spring 0.1 MB v1 "+w.Name+" / empty 0.0 MB v0",
		"list-projects", w.Name, "--order_params", "name_desc")
	if !maps.EqualFunc(w.Project(t, "spring").Download(t, "v1"), files, slices.Equal) {
		t.Error("the clone's files are not the original's")
	}
}

func cliFollowsARename(t *testing.T, w *harness.Workspace) {
	p := w.NewProject(t, harness.Files{"notes.txt": []byte("first")})
	term := openTerminal(t, w.Owner)
	term.download(t, p)
	term.mergin(t, "rename", p.FullName(), "spring")
	term.Write(t, "notes.txt", []byte("second"))
	term.mergin(t, "sync")
	w.Project(t, "spring").WantVersion(t, "v2")

	// Reset looks the project up by name, so it shows that the copy has learnt the new one.
	term.Write(t, "notes.txt", []byte("third"))
	term.mergin(t, "reset")
	if notes := string(term.Files(t)["notes.txt"]); notes != "second" {
		t.Errorf("after the reset the notes are %q, want those of v2", notes)
	}
}

func cliWorksOnAPart(t *testing.T, w *harness.Workspace) {
	photo := harness.Noise(1, 1000)
	p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t), "photos/oak.jpg": photo})
	term := openTerminal(t, w.NewUser(t, "editor"))
	term.download(t, p, "--exclude", "photos/*")
	term.Edit(t, "survey.gpkg", harness.InsertTree("elm", 4))
	term.mergin(t, "sync")
	if files := term.Files(t); len(files) != 1 {
		t.Errorf("want the survey alone, got %q", slices.Sorted(maps.Keys(files)))
	}

	term.mergin(t, "download-file", "photos/oak.jpg", term.Path("oak.jpg"), "--project", p.FullName(), "--version", "v2")
	if !slices.Equal(term.Files(t)["oak.jpg"], photo) {
		t.Error("the photo that was left out did not survive the push")
	}
}
