package e2e

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestAwkwardNamesSurvivePushDiffPullAndDownload(t *testing.T) {
	t.Parallel()
	w, survey := StartServer(t, Config{}).NewWorkspace(t), Survey(t)
	names := []string{"l'\u00e9t\u00e9 d’A-b – c—d", "cafe\u0301", "#1 a+b 100% %2F %41 x&y=z;"}
	EachProtocol(t, func(t *testing.T, over Protocol) {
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
			wantFiles(t, follower.Files(t), p.Download(t, "v1"))

			for _, name := range names {
				author.Edit(t, name+"/"+name+".gpkg", plant("elm", 4))
				author.Write(t, name+".jpg", []byte(name))
			}
			author.Sync(t)
			follower.Sync(t)
			p.WantVersion(t, "v2")
			head, paths := p.Head(t), slices.Sorted(maps.Keys(author.Files(t)))
			for _, files := range []Files{follower.Files(t), p.Download(t, "v2")} {
				if got := slices.Sorted(maps.Keys(files)); !slices.Equal(got, paths) || len(got) != 2*len(names) {
					t.Fatalf("got %+q, want %+q", got, paths)
				}
				for _, name := range names {
					database := name + "/" + name + ".gpkg"
					WantRows(t, files[database], "SELECT species FROM trees WHERE fid > 3", "elm")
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
	w := StartServer(t, Config{}).NewWorkspace(t)
	bad := []string{"../up.jpg", ".mergin/x.jpg", "/root.jpg", "12:30.jpg", "PHOTO.jpg", `back\slash.jpg`, "cafe\u0301.jpg", "survey.gpkg-journal", "tab\t.jpg"}
	EachProtocol(t, func(t *testing.T, over Protocol) {
		p := w.NewProject(t, Files{"photo.jpg": []byte("a"), "caf\u00e9.jpg": []byte("b")})
		changes := []Change{Add("good.jpg", []byte("good"))}
		for _, path := range bad {
			changes = append(changes, Add(path, []byte("bad")))
		}
		refusal := w.Owner.NewPush(t, p, over, changes...).Start().Invalid("up.jpg", "PHOTO.jpg", "slash.jpg", "gpkg-journal", "tab", "12:30.jpg", "rule windows-names")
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
	s := StartServer(t, OnSQLite(Config{}))
	w := s.NewWorkspace(t)
	bad := []string{"../up.jpg", "PHOTO.jpg", `back\slash.jpg`, "survey.gpkg-wal", "tab\t.jpg", "caf\ufffd.jpg"}
	files := Files{"photo.jpg": []byte("kept")}
	for _, path := range bad {
		files[Checksum([]byte(path))] = []byte("bad")
	}
	projects := map[Protocol]*Project{V1: w.NewProject(t, files), V2: w.NewProject(t, files)}

	// No push brings such names, but a release with laxer rules may have.
	s.Stop()
	catalog := catalogOf(t, s)
	for _, path := range bad {
		must(catalog.ExecContext(t.Context(), "UPDATE changes SET path = ? WHERE path = ?", path, Checksum([]byte(path))))(t)
	}
	s.Start()

	exported := t.TempDir()
	wantInShell(t, s, 0, "export", projects[V1].FullName(), exported)
	WantWords(t, string(must(os.ReadFile(filepath.Join(exported, "_", "up.jpg")))(t)), "bad")

	EachProtocol(t, func(t *testing.T, over Protocol) {
		p := projects[over]
		for name := range unzip(t, w.Owner.InBrowser().Get(t, filesPage(p)+"/zip").OK().Body) {
			if !filepath.IsLocal(name) || strings.Contains(name, `\`) {
				t.Errorf("the ZIP holds %q", name)
			}
		}
		w.Owner.Push(t, p, over, Remove(bad[0]), Add("new.jpg", []byte("new"))).OK()
		for _, path := range bad[1:] {
			w.Owner.Push(t, p, over, Remove(path)).OK()
		}
		wantFiles(t, p.Download(t, p.Head(t).Version), Files{"photo.jpg": []byte("kept"), "new.jpg": []byte("new")})
	})
}

// The phone ends such a copy with a dot. Windows drops it, and could then push nothing but a rename that clashes.
func TestAnOwnerFreesAPhoneFromTheConflictCopyOfAFileWithoutAnExtension(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	editor, p := w.NewUser(t, "editor"), w.NewProject(t, Files{"README": []byte("first")})
	ph := downloadToPhone(t, asPhone(editor), p)
	ph.files["README"] = []byte("mine")
	w.Owner.Push(t, p, V2, Replace("README", []byte("theirs"))).OK()
	decision := ph.sync(t).Refused("windows-names").Decision
	w.Owner.Post(t, p.decisionRoute(decision)+"/release", Object{}).OK()
	ph.sync(t).OK()

	name := "README (conflicted copy, " + editor.Name + " v1)."
	if got := string(p.Download(t, "v3")[name]); got != "mine" {
		t.Errorf("the copy holds %q", got)
	}
	w.Owner.Push(t, p, V2, Remove(name)).OK()
	ph.sync(t)
	p.WantVersion(t, "v4")
	wantPaths(t, ph.files, "README")
}
