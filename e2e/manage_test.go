package e2e

import (
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"reflect"
	"slices"
	"testing"
)

func renameProject(t *testing.T, p *Project, name string) *Reply {
	t.Helper()
	return p.Workspace.Owner.Do(t, http.MethodPatch, "/v2/projects/"+p.ID, Object{"name": name})
}

func TestADeviceWithUnsentEditsSyncsOnAfterARename(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	EachProtocol(t, func(t *testing.T, over Protocol) {
		p, d := w.NewProject(t, Files{"survey.gpkg": Survey(t)}), w.Owner.NewDevice(t, over)
		d.Download(t, p)
		d.Edit(t, "survey.gpkg", plant("elm", 40))
		d.Call(t, "rename_project", p.FullName(), unique("renamed"))
		d.Sync(t)

		d.Edit(t, "survey.gpkg", plant("yew", 50))
		renameProject(t, p, unique("again")).Want(http.StatusNoContent)
		w.Owner.Push(t, p, V1, Add("note.txt", []byte("to be pulled"))).OK()
		d.Sync(t)
		WantRows(t, p.Download(t, "v4")["survey.gpkg"], "SELECT species FROM trees WHERE fid > 3", "elm", "yew")
		if note := string(d.Files(t)["note.txt"]); note != "to be pulled" {
			t.Errorf("the device pulled %q", note)
		}
	})
}

func TestAFormerNameAnswersUntilItIsTakenAgain(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	p, other := w.NewProject(t, nil), w.NewProject(t, nil)
	leads := func(name string, to *Project) {
		t.Helper()
		if got := w.Project(t, name).ID; got != to.ID {
			t.Errorf("%s leads to %s, want %s", name, got, to.ID)
		}
	}
	for _, name := range []string{"second", "third", "second", "Second", "Léto & 4"} {
		renameProject(t, p, name).Want(http.StatusNoContent)
		leads(p.Name, p)
		if got := p.Head(t).Name; got != name {
			t.Errorf("the project is called %q, want %q", got, name)
		}
	}
	leads("third", p)
	renameProject(t, p, other.Name).Fails(http.StatusConflict, "Name already exist within workspace")
	renameProject(t, p, "a/b").Fails(http.StatusBadRequest, "slash")

	old := "/v1/project/" + p.Path()
	w.NewUser(t, "guest").Get(t, old).Fails(http.StatusNotFound)
	// The script of someone who could delete it finds the name free. Nobody else is cut off.
	const script = "Python-client/0.15.0 (Linux)"
	w.Owner.With("User-Agent", script).Get(t, old).Fails(http.StatusNotFound, "The requested URL was not found")
	w.Owner.With("User-Agent", "Python-client/0.15.0 Plugin/2026.5 QGIS/3.40 (Linux)").Get(t, old).OK()
	w.NewUser(t, "reader").With("User-Agent", script).Get(t, old).OK()

	renameProject(t, other, "third").OK()
	leads("third", other)
	var taker Info
	w.Owner.Post(t, "/v1/project/"+w.Name, Object{"name": p.Name}).OK().Into(&taker)
	leads(p.Name, &Project{ID: taker.ID})
	w.Owner.Do(t, http.MethodDelete, "/v2/projects/"+taker.ID, nil).OK()
	w.Owner.Get(t, old).Fails(http.StatusNotFound)
}

func TestANameStaysTakenWhileItsProjectIsInTheBin(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	p := w.NewProject(t, Files{"a.txt": []byte("a")})
	create := func() *Reply { return w.Owner.Post(t, "/v1/project/"+w.Name, Object{"name": p.Name}) }
	if got := create().Fails(http.StatusConflict).Detail; got != "Project with the same name already exists" {
		t.Errorf("scripts compare the whole text, which is %q", got)
	}
	w.Owner.Do(t, http.MethodDelete, "/v1/project/"+p.Path(), nil).Want(http.StatusOK)
	w.Owner.Get(t, "/v1/project/by_uuid/"+p.ID).Fails(http.StatusNotFound)
	wantListed(t, w.Owner, "", 0, "")
	create().Fails(http.StatusConflict, "scheduled for deletion", p.Name+" is in the bin until")
	w.Owner.Do(t, http.MethodDelete, "/v2/projects/"+p.ID, nil).Want(http.StatusNoContent)
	create().OK()
	p.WantVersion(t, "v0")
}

func TestACloneSharesBytesAndNothingElse(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w, far, survey, geodiff := s.NewWorkspace(t), s.NewWorkspace(t), Survey(t), StartGeodiff(t)
	p := w.NewProject(t, Files{"survey.gpkg": survey, "qgis_cfg.xml": []byte("secret"), "sub/QGIS_cfg.xml": []byte("secret")})
	w.Owner.Push(t, p, V2, Diff("survey.gpkg", geodiff.Changeset(t, survey, plant("elm", 40)))).OK()
	want := Files{"survey.gpkg": p.Download(t, "v2")["survey.gpkg"]}
	clone := func(u *User, of *Project, name string) *Reply {
		return u.Post(t, "/v1/project/clone/"+of.Path(), Object{"namespace": far.Name, "project": name})
	}
	blobs := func() (paths []string) {
		_ = fs.WalkDir(os.DirFS(s.Data), "blobs", func(path string, _ fs.DirEntry, err error) error {
			paths = append(paths, must(path, err)(t))
			return nil
		})
		return paths
	}

	before := blobs()
	clone(w.Owner, p, "copy").OK()
	if after := blobs(); !slices.Equal(after, before) {
		t.Errorf("the store went from %v to %v", before, after)
	}
	clone(w.Owner, p, "copy").Fails(http.StatusConflict)
	clone(far.NewUser(t, "admin"), p, "unread").Fails(http.StatusNotFound)
	clone(w.Owner, w.NewProject(t, nil), "empty").OK()
	far.Project(t, "empty").WantVersion(t, "v0")

	w.Owner.Do(t, http.MethodDelete, "/v2/projects/"+p.ID, nil).OK()
	copied := far.Project(t, "copy")
	copied.WantVersion(t, "v1")
	if got := copied.Download(t, "v1"); !reflect.DeepEqual(got, want) {
		t.Errorf("want the survey alone, as it was; got %d files", len(got))
	}
	w.Owner.Push(t, copied, V2, Diff("survey.gpkg", geodiff.Changeset(t, want["survey.gpkg"], plant("yew", 50)))).OK()
	WantRows(t, copied.Download(t, "v2")["survey.gpkg"], "SELECT species FROM trees WHERE fid > 3", "elm", "yew")
}

func TestAccessIsUpdatedByListsOfNames(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	p, ann, bob := w.NewProject(t, nil), w.NewUser(t, "guest"), s.NewWorkspace(t).NewUser(t, "reader")
	route := "/v1/project/" + p.Path()
	put := func(access Object) *Reply { return w.Owner.Do(t, http.MethodPut, route, Object{"access": access}) }
	wantRoles := func(want string) {
		t.Helper()
		var roles []string
		for _, u := range []*User{ann, bob, s.Anonymous()} {
			info := Info{Role: "-"}
			u.Get(t, route).Into(&info)
			roles = append(roles, info.Role)
		}
		if got := fmt.Sprint(roles); got != want {
			t.Errorf("the roles are %s, want %s", got, want)
		}
	}

	put(Object{"writersnames": []string{ann.Name}, "readersnames": []string{ann.Name, bob.Name}}).OK()
	wantRoles("[writer reader -]")
	put(Object{"public": true, "writersnames": []string{"nobody"}, "ownersnames": []string{bob.Name, "no-one"}}).
		Fails(http.StatusUnprocessableEntity, "nobody", "no-one")
	wantRoles("[writer reader -]")
	put(Object{"public": true}).OK()
	wantRoles("[writer reader reader]")
	put(Object{"writersnames": []string{}, "editorsnames": []string{ann.Name}}).OK()
	wantRoles("[editor reader reader]")
	put(Object{"public": false}).OK()
	put(nil).Fails(http.StatusBadRequest, "access")

	d := w.Owner.NewDevice(t, V2)
	d.Call(t, "add_user_permissions_to_project", p.FullName(), []string{bob.Name}, "owner")
	d.Call(t, "remove_user_permissions_from_project", p.FullName(), []string{ann.Name})
	wantRoles("[- owner -]")
}

func TestCreatingCloningAndSharingKeepToTheLimits(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	p, guest := w.NewProject(t, Files{"a.txt": []byte("12345")}), w.NewUser(t, "guest")
	limit := func(limits Object) {
		w.Owner.Do(t, http.MethodPatch, fmt.Sprintf("/v2/admin/workspaces/%d/limits", w.ID), limits).OK()
	}
	clone := func() *Reply {
		return w.Owner.Post(t, "/v1/project/clone/"+p.Path(), Object{"project": unique("copy")})
	}

	limit(Object{"storage": 9, "projects": 2, "editors": 1})
	clone().Fails(http.StatusUnprocessableEntity, "data limit")
	limit(Object{"storage": 10})
	clone().OK()
	limit(Object{"storage": 100})
	clone().Fails(http.StatusUnprocessableEntity, "number of projects")
	w.Owner.Post(t, "/v1/project/"+w.Name, Object{"name": "third"}).Fails(http.StatusUnprocessableEntity, "number of projects")
	w.Owner.Do(t, http.MethodPut, "/v1/project/"+p.Path(), Object{"access": Object{"editorsnames": []string{guest.Name}}}).
		Fails(http.StatusUnprocessableEntity, "number of editors")
	guest.Get(t, "/v1/project/"+p.Path()).Fails(http.StatusNotFound)
}
