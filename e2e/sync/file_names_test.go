package sync_test

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

func TestAwkwardNamesSurvivePushDiffPullAndDownload(t *testing.T) {
	t.Parallel()
	w, survey := harness.StartServer(t, harness.Config{}).NewWorkspace(t), harness.Survey(t)
	names := []string{"l'\u00e9t\u00e9 d’A-b – c—d", "cafe\u0301", "#1 a+b 100% %2F %41 x&y=z;"}
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		author, follower := w.Owner.NewDevice(t, over), w.Owner.NewDevice(t, over)
		for _, project := range []string{"R\u00edo – d'été 50% &1+2 ", "Ri\u0301o-’%+; "} {
			project += string(over)
			author.Dir, follower.Dir = filepath.Join(t.TempDir(), project), filepath.Join(t.TempDir(), project)
			for _, name := range names {
				author.Write(t, name+"/"+name+".gpkg", survey)
			}
			author.Call(t, "create_project_and_push", w.Name+"/"+project, author.Dir)
			p := w.Project(t, project)
			if got := p.Head(t).Name; got != project {
				t.Errorf("the project is called %+q, want %+q", got, project)
			}
			follower.Download(t, p)
			harness.WantFiles(t, follower.Files(t), p.Download(t, "v1"))

			for _, name := range names {
				author.Edit(t, name+"/"+name+".gpkg", harness.InsertTree("elm", 4))
				author.Write(t, name+".jpg", []byte(name))
			}
			author.Sync(t)
			follower.Sync(t)
			p.WantVersion(t, "v2")
			head, paths := p.Head(t), slices.Sorted(maps.Keys(author.Files(t)))
			for _, files := range []harness.Files{follower.Files(t), p.Download(t, "v2")} {
				if got := slices.Sorted(maps.Keys(files)); !slices.Equal(got, paths) || len(got) != 2*len(names) {
					t.Fatalf("got %+q, want %+q", got, paths)
				}
				for _, name := range names {
					database := name + "/" + name + ".gpkg"
					harness.WantRows(t, files[database], "SELECT species FROM trees WHERE fid > 3", "elm")
					if head.File(t, database).Diff == nil || string(files[name+".jpg"]) != name {
						t.Errorf("%+q: want a diff of the GeoPackage, and the photo as it was sent", name)
					}
				}
			}
		}
	})
}

func TestEveryBadNameIsListedBeforeAnyUpload(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	bad := []string{"../up.jpg", ".mergin/x.jpg", "/root.jpg", "12:30.jpg", "PHOTO.jpg", `back\slash.jpg`,
		"cafe\u0301.jpg", "survey.gpkg-journal", "tab\t.jpg"}
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := w.NewProject(t, harness.Files{"photo.jpg": []byte("a"), "caf\u00e9.jpg": []byte("b")})
		changes := []harness.Change{harness.Add("good.jpg", []byte("good"))}
		for _, path := range bad {
			changes = append(changes, harness.Add(path, []byte("bad")))
		}
		refusal := w.Owner.NewPush(t, p, over, changes...).Start().
			Invalid("up.jpg", "PHOTO.jpg", "slash.jpg", "gpkg-journal", "tab", "12:30.jpg", "rule windows-names")
		var listed []string
		for _, fault := range refusal.Faults {
			listed = append(listed, fault.Path)
		}
		if slices.Sort(listed); !slices.Equal(listed, bad) {
			t.Errorf("listed %+q, want %+q", listed, bad)
		}
		p.WantVersion(t, "v1")
	})
}

func TestABadlyNamedFileStaysInsideItsZipOrExportAndCanAlwaysBeRemoved(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w := s.NewWorkspace(t)
	bad := []string{"../up.jpg", "PHOTO.jpg", `back\slash.jpg`, "survey.gpkg-wal", "tab\t.jpg", "caf\ufffd.jpg"}
	files := harness.Files{"photo.jpg": []byte("kept")}
	for _, path := range bad {
		files[harness.Checksum([]byte(path))] = []byte("bad")
	}
	projects := map[harness.Protocol]*harness.Project{harness.V1: w.NewProject(t, files), harness.V2: w.NewProject(t, files)}

	// No push brings such names, but a release with laxer rules may have.
	s.Stop()
	catalog := harness.OpenCatalog(t, s)
	for _, path := range bad {
		harness.Must(catalog.ExecContext(t.Context(), "UPDATE changes SET path = ? WHERE path = ?", path, harness.Checksum([]byte(path))))(t)
	}
	s.Start()

	exported := t.TempDir()
	harness.RunOn(t, s, 0, "export", projects[harness.V1].FullName(), exported)
	harness.WantWords(t, string(harness.Must(os.ReadFile(filepath.Join(exported, "_", "up.jpg")))(t)), "bad")

	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := projects[over]
		for name := range harness.Unzip(t, w.Owner.InBrowser().Get(t, harness.FilesPage(p)+"/zip").OK().Body) {
			if !filepath.IsLocal(name) || strings.Contains(name, `\`) {
				t.Errorf("the ZIP holds %q", name)
			}
		}
		w.Owner.Push(t, p, over, harness.Remove(bad[0]), harness.Add("new.jpg", []byte("new"))).OK()
		for _, path := range bad[1:] {
			w.Owner.Push(t, p, over, harness.Remove(path)).OK()
		}
		harness.WantFiles(t, p.Download(t, p.Head(t).Version), harness.Files{"photo.jpg": []byte("kept"), "new.jpg": []byte("new")})
	})
}

// The phone ends such a copy with a dot. Windows drops it, and could then push nothing but a rename that clashes.
func TestAnOwnerFreesAPhoneFromTheConflictCopyOfAFileWithoutAnExtension(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	editor, p := w.NewUser(t, "editor"), w.NewProject(t, harness.Files{"README": []byte("first")})
	ph := harness.DownloadToPhone(t, harness.AsPhone(editor), p)
	ph.Files["README"] = []byte("mine")
	w.Owner.Push(t, p, harness.V2, harness.Replace("README", []byte("theirs"))).OK()
	decision := ph.Sync(t).Refused("windows-names").Decision
	w.Owner.Post(t, p.DecisionRoute(decision)+"/release", harness.Object{}).OK()
	ph.Sync(t).OK()

	name := "README (conflicted copy, " + editor.Name + " v1)."
	if got := string(p.Download(t, "v3")[name]); got != "mine" {
		t.Errorf("the copy holds %q", got)
	}
	w.Owner.Push(t, p, harness.V2, harness.Remove(name)).OK()
	ph.Sync(t)
	p.WantVersion(t, "v4")
	harness.WantPaths(t, ph.Files, "README")
}
