package sync_test

import (
	"fmt"
	"net/http"
	"testing"

	"fieldgate/e2e/harness"
)

var otherProjectAdvice = []string{"another project", "do not delete", "new folder"}

func createNamed(t *testing.T, w *harness.Workspace, name string) *harness.Project {
	t.Helper()
	w.Owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": name}).OK()
	return w.Project(t, name)
}

func purgeProject(t *testing.T, p *harness.Project) {
	t.Helper()
	p.Workspace.Owner.Do(t, http.MethodDelete, "/v2/projects/"+p.ID, nil).OK()
}

// pushOthers makes three versions, which is more than the first holder of a name has in these tests.
func pushOthers(t *testing.T, p *harness.Project) *harness.Project {
	t.Helper()
	for _, path := range []string{"notes.txt", "b.txt", "c.txt"} {
		p.Workspace.Owner.Push(t, p, harness.V2, harness.Add(path, []byte("other"))).OK()
	}
	return p
}

// wantPhoneRefused makes the requests of a phone whose copy is at v1.
func wantPhoneRefused(t *testing.T, u *harness.User, p *harness.Project) {
	t.Helper()
	u.Get(t, "/v1/project/"+p.Path()+"?since=v2").Fails(http.StatusUnprocessableEntity, otherProjectAdvice...)
	push := u.NewPush(t, p, harness.V1, harness.Remove("notes.txt"))
	push.Base = "v1"
	push.Start().Fails(http.StatusUnprocessableEntity, otherProjectAdvice...)
}

func TestACopyNeverSyncsWithTheNextProjectOfItsName(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	crew := s.NewWorkspace(t).NewUser(t, "reader")
	newWorkspace := func(t *testing.T, w *harness.Workspace) *harness.Workspace {
		w.Owner.Post(t, fmt.Sprintf("/v2/admin/workspaces/%d/members", w.ID), harness.Object{"user": crew.Name, "role": "writer"}).OK()
		return w
	}
	for way, replace := range map[string]func(*testing.T, *harness.Workspace, *harness.Project){
		"rename and create": func(t *testing.T, w *harness.Workspace, old *harness.Project) {
			harness.RenameProject(t, old, "before").OK()
			pushOthers(t, createNamed(t, w, old.Name))
		},
		"rename and clone": func(t *testing.T, w *harness.Workspace, old *harness.Project) {
			harness.RenameProject(t, old, "before").OK()
			original := pushOthers(t, w.NewProject(t, nil))
			w.Owner.Post(t, "/v1/project/clone/"+original.Path(), harness.Object{"project": old.Name}).OK()
		},
		"swap": func(t *testing.T, w *harness.Workspace, old *harness.Project) {
			other := pushOthers(t, w.NewProject(t, nil))
			harness.RenameProject(t, old, "meanwhile").OK()
			harness.RenameProject(t, other, old.Name).OK()
			harness.RenameProject(t, old, other.Name).OK()
		},
		"rename and transfer": func(t *testing.T, w *harness.Workspace, old *harness.Project) {
			harness.RenameProject(t, old, "before").OK()
			other := pushOthers(t, s.NewWorkspace(t).NewProject(t, nil))
			w.Owner.Post(t, "/v2/projects/"+other.ID+"/transfer", harness.Object{"workspace": w.Name}).OK()
			w.Owner.Post(t, fmt.Sprintf("/v2/workspaces/%d/transfers/%s", w.ID, other.ID), harness.Object{"name": old.Name}).OK()
		},
		"purge and create": func(t *testing.T, w *harness.Workspace, old *harness.Project) {
			purgeProject(t, old)
			pushOthers(t, createNamed(t, w, old.Name))
		},
		"expire in the bin and create": func(t *testing.T, w *harness.Workspace, old *harness.Project) {
			w.Owner.Do(t, http.MethodDelete, "/v1/project/"+old.Path(), nil).OK()
			harness.Must(harness.OpenCatalog(t, s).Exec(`UPDATE projects SET deleted_at = 1 WHERE id = ?; DELETE FROM leases`, old.ID))(t)
			s.Restart() // which runs the jobs
			harness.WaitUntil(t, "the name is free", func() bool {
				return w.Owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": old.Name}).Status == http.StatusOK
			})
			pushOthers(t, w.Project(t, old.Name))
		},
		"rename, purge and create": func(t *testing.T, w *harness.Workspace, old *harness.Project) {
			harness.RenameProject(t, old, "before").OK()
			purgeProject(t, old)
			pushOthers(t, createNamed(t, w, old.Name))
		},
		"make the workspace again": func(t *testing.T, w *harness.Workspace, old *harness.Project) {
			w.Owner.Do(t, http.MethodDelete, fmt.Sprintf("/v2/admin/workspaces/%d?delete_projects=true", w.ID), nil).OK()
			w.Owner.Post(t, "/v1/workspace", harness.Object{"name": w.Name}).OK().Into(w)
			pushOthers(t, createNamed(t, newWorkspace(t, w), old.Name))
		},
	} {
		t.Run(way, func(t *testing.T) {
			w := newWorkspace(t, s.NewWorkspace(t))
			old := w.NewProject(t, harness.Files{"notes.txt": []byte("first"), "oak.jpg": []byte("oak")})
			d := crew.NewDevice(t, harness.V1)
			d.Download(t, old)
			d.Write(t, "notes.txt", []byte("unsent"))
			work := d.Files(t)
			replace(t, w, old)
			next := w.Project(t, old.Name)
			before := next.Head(t)

			for _, method := range []string{"pull_project", "push_project", "reset_local_changes"} {
				harness.WantWords(t, d.Fails(t, method, d.Dir).Error(), otherProjectAdvice...)
				harness.WantFiles(t, d.Files(t), work)
			}
			wantPhoneRefused(t, harness.AsPhone(crew), next)
			next.WantVersion(t, before.Version)

			d.Dir += "-new"
			d.Download(t, next)
			d.Write(t, "rescued.txt", work["notes.txt"])
			d.Sync(t)
			harness.DownloadToPhone(t, harness.AsPhone(crew), next).Push(t, harness.Add("elm.jpg", []byte("elm"))).OK()
			d.Sync(t)
			if files := d.Files(t); len(files) != 5 {
				t.Errorf("a new copy has %d files, want 5", len(files))
			}
		})
	}
}

func TestAPullByIDNeverDownloadsFromTheNextProjectOfItsName(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w := s.NewWorkspace(t)
	old, d := w.NewProject(t, harness.Files{"notes.txt": []byte("first")}), w.Owner.NewDevice(t, harness.V2)
	d.Download(t, old)
	harness.RenameProject(t, old, "before").OK()
	pushOthers(t, createNamed(t, w, old.Name))
	wantRefused := func() {
		t.Helper()
		harness.WantWords(t, d.Fails(t, "pull_project", d.Dir).Error(), otherProjectAdvice...)
		harness.WantFiles(t, d.Files(t), harness.Files{"notes.txt": []byte("first")})
	}
	w.Owner.Push(t, w.Project(t, "before"), harness.V2, harness.Replace("notes.txt", []byte("later"))).OK()
	wantRefused()

	// A restore can bring both projects to the same numbers.
	harness.BackUpForLoss(t, s)()
	wantRefused()
}

func TestAProjectKeepsItsOwnCopiesWhenItTakesAUsedName(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		old, p := pushOthers(t, w.NewProject(t, nil)), w.NewProject(t, harness.Files{"notes.txt": []byte("first")})
		d, oldCopy := w.Owner.NewDevice(t, over), w.Owner.NewDevice(t, over)
		d.Download(t, p)
		oldCopy.Download(t, old)
		harness.RenameProject(t, old, harness.Unique("before")).OK()
		harness.RenameProject(t, p, old.Name).OK()
		d.Write(t, "oak.jpg", []byte("oak"))
		d.Sync(t)
		w.Owner.Push(t, p, harness.V2, harness.Add("elm.jpg", []byte("elm"))).OK()
		d.Sync(t)
		harness.WantFiles(t, d.Files(t),
			harness.Files{"notes.txt": []byte("first"), "oak.jpg": []byte("oak"), "elm.jpg": []byte("elm")})

		// The first holder takes its name back, and with it its copies.
		harness.RenameProject(t, p, harness.Unique("after")).OK()
		harness.RenameProject(t, old, old.Name).OK()
		oldCopy.Write(t, "yew.jpg", []byte("yew"))
		oldCopy.Sync(t)
		harness.WantFiles(t, old.Download(t, old.Head(t).Version), oldCopy.Files(t))
		d.Write(t, "notes.txt", []byte("unsent"))
		harness.WantWords(t, d.Fails(t, "reset_local_changes", d.Dir).Error(), otherProjectAdvice...)
	})
}

func TestAProjectMadeAgainStartsAtV1OnlyIfNobodyElseHadACopy(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p, script := pushOthers(t, w.NewProject(t, nil)), w.Owner.NewDevice(t, harness.V1)
	script.Download(t, p)
	script.Call(t, "delete_project_now", p.FullName())
	p = createNamed(t, w, p.Name)
	w.Owner.Push(t, p, harness.V2, harness.Add("notes.txt", []byte("again"))).OK()
	p.WantVersion(t, "v1")
	harness.WantWords(t, script.Fails(t, "pull_project", script.Dir).Error(), otherProjectAdvice...)

	ownPhone := harness.AsPhone(w.Owner)
	harness.DownloadToPhone(t, ownPhone, p)
	script.Call(t, "delete_project_now", p.FullName())
	wantPhoneRefused(t, ownPhone, pushOthers(t, createNamed(t, w, p.Name)))
}

func TestACopyOfAProjectThatARestoreLacksNeverSyncsWithTheNextOfItsName(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w := s.NewWorkspace(t)
	survivor := pushOthers(t, w.NewProject(t, nil))
	d := w.Owner.NewDevice(t, harness.V1)
	loseAndRestore := harness.BackUpForLoss(t, s)
	lost, lostToo := w.NewProject(t, harness.Files{"oak.jpg": []byte("oak")}), w.NewProject(t,
		harness.Files{"elm.jpg": []byte("elm")})
	d.Download(t, lost)
	loseAndRestore()

	pushOthers(t, createNamed(t, w, lost.Name))
	harness.WantWords(t, d.Fails(t, "sync_project", d.Dir).Error(), otherProjectAdvice...)
	harness.WantFiles(t, d.Files(t), harness.Files{"oak.jpg": []byte("oak")})
	harness.RenameProject(t, survivor, lostToo.Name).OK()
	wantPhoneRefused(t, harness.AsPhone(w.Owner), w.Project(t, lostToo.Name))
}

func TestAnImportTakesAUsedNameOnlyAboveTheCopiesOfItsPastHolder(t *testing.T) {
	t.Parallel()
	old, s := harness.StartOldServer(t), harness.StartServer(t, harness.Config{})
	w := old.NewWorkspace(t)
	first := w.NewProject(t, harness.Files{"notes.txt": []byte("first")})
	w.NewProject(t, nil) // by which the import knows the server again
	old.ImportInto(t, s, 0)
	d := s.Admin(t).NewDevice(t, harness.V1)
	d.Download(t, first)
	harness.RenameProject(t, harness.ImportedProject(t, first, s), "before").OK()

	purgeProject(t, first)
	next := createNamed(t, w, first.Name)
	w.Owner.Push(t, next, harness.V2, harness.Add("elm.jpg", []byte("elm"))).OK()
	next.WantVersion(t, "v1")
	harness.WantWords(t, fmt.Sprint(old.ImportInto(t, s, 1).Projects), "another project here had that name up to v1")

	pushOthers(t, next)
	old.ImportInto(t, s, 0)
	harness.ImportedProject(t, next, s).WantVersion(t, "v4")
	harness.WantWords(t, d.Fails(t, "sync_project", d.Dir).Error(), otherProjectAdvice...)
	harness.WantFiles(t, d.Files(t), harness.Files{"notes.txt": []byte("first")})
}
