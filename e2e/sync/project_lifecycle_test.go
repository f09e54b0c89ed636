package sync_test

import (
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"reflect"
	"slices"
	"testing"

	"fieldgate/e2e/harness"
)

func TestADeviceWithUnsentEditsSyncsOnAfterARename(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p, d := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)}), w.Owner.NewDevice(t, over)
		d.Download(t, p)
		d.Edit(t, "survey.gpkg", harness.InsertTree("elm", 40))
		d.Call(t, "rename_project", p.FullName(), harness.Unique("renamed"))
		d.Sync(t)

		d.Edit(t, "survey.gpkg", harness.InsertTree("yew", 50))
		harness.RenameProject(t, p, harness.Unique("again")).Want(http.StatusNoContent)
		w.Owner.Push(t, p, harness.V1, harness.Add("note.txt", []byte("to be pulled"))).OK()
		d.Sync(t)
		harness.WantRows(t, p.Download(t, "v4")["survey.gpkg"], "SELECT species FROM trees WHERE fid > 3", "elm", "yew")
		if note := string(d.Files(t)["note.txt"]); note != "to be pulled" {
			t.Errorf("the device pulled %q", note)
		}
	})
}

func TestAFormerNameAnswersUntilItIsTakenAgain(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p, other := w.NewProject(t, nil), w.NewProject(t, nil)
	leads := func(name string, to *harness.Project) {
		t.Helper()
		if got := w.Project(t, name).ID; got != to.ID {
			t.Errorf("%s leads to %s, want %s", name, got, to.ID)
		}
	}
	for _, name := range []string{"second", "third", "second", "Second", "Léto & 4"} {
		harness.RenameProject(t, p, name).Want(http.StatusNoContent)
		leads(p.Name, p)
		if got := p.Head(t).Name; got != name {
			t.Errorf("the project is called %q, want %q", got, name)
		}
	}
	leads("third", p)
	harness.RenameProject(t, p, other.Name).Fails(http.StatusConflict, "Name already exist within workspace")
	harness.RenameProject(t, p, "a/b").Fails(http.StatusBadRequest, "slash")

	old := "/v1/project/" + p.Path()
	w.NewUser(t, "guest").Get(t, old).Fails(http.StatusNotFound)
	// The script of someone who could delete it finds the name free. Nobody else is cut off.
	const script = "Python-client/0.15.0 (Linux)"
	w.Owner.With("User-Agent", script).Get(t, old).Fails(http.StatusNotFound, "The requested URL was not found")
	w.Owner.With("User-Agent", "Python-client/0.15.0 Plugin/2026.5 QGIS/3.40 (Linux)").Get(t, old).OK()
	w.NewUser(t, "reader").With("User-Agent", script).Get(t, old).OK()

	harness.RenameProject(t, other, "third").OK()
	leads("third", other)
	var taker harness.Info
	w.Owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": p.Name}).OK().Into(&taker)
	leads(p.Name, &harness.Project{ID: taker.ID})
	w.Owner.Do(t, http.MethodDelete, "/v2/projects/"+taker.ID, nil).OK()
	w.Owner.Get(t, old).Fails(http.StatusNotFound)
}

func TestANameStaysTakenWhileItsProjectIsInTheBin(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"a.txt": []byte("a")})
	create := func() *harness.Reply { return w.Owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": p.Name}) }
	if got := create().Fails(http.StatusConflict).Detail; got != "Project with the same name already exists" {
		t.Errorf("scripts compare the whole text, which is %q", got)
	}
	w.Owner.Do(t, http.MethodDelete, "/v1/project/"+p.Path(), nil).Want(http.StatusOK)
	w.Owner.Get(t, "/v1/project/by_uuid/"+p.ID).Fails(http.StatusNotFound)
	harness.WantListed(t, w.Owner, "", 0, "")
	create().Fails(http.StatusConflict, "scheduled for deletion", p.Name+" is in the bin until")
	w.Owner.Do(t, http.MethodDelete, "/v2/projects/"+p.ID, nil).Want(http.StatusNoContent)
	create().OK()
	p.WantVersion(t, "v0")
}

func TestACloneSharesBytesAndNothingElse(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, far, survey, geodiff := s.NewWorkspace(t), s.NewWorkspace(t), harness.Survey(t), harness.StartGeodiff(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": survey, "qgis_cfg.xml": []byte("secret"), "sub/QGIS_cfg.xml": []byte("secret")})
	w.Owner.Push(t, p, harness.V2, harness.Diff("survey.gpkg", geodiff.Changeset(t, survey, harness.InsertTree("elm", 40)))).OK()
	want := harness.Files{"survey.gpkg": p.Download(t, "v2")["survey.gpkg"]}
	clone := func(u *harness.User, of *harness.Project, name string) *harness.Reply {
		return u.Post(t, "/v1/project/clone/"+of.Path(), harness.Object{"namespace": far.Name, "project": name})
	}
	blobs := func() (paths []string) {
		_ = fs.WalkDir(os.DirFS(s.Data), "blobs", func(path string, _ fs.DirEntry, err error) error {
			paths = append(paths, harness.Must(path, err)(t))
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
	w.Owner.Push(t, copied, harness.V2,
		harness.Diff("survey.gpkg", geodiff.Changeset(t, want["survey.gpkg"], harness.InsertTree("yew", 50)))).OK()
	harness.WantRows(t, copied.Download(t, "v2")["survey.gpkg"], "SELECT species FROM trees WHERE fid > 3", "elm", "yew")
}

func TestAccessIsUpdatedByListsOfNames(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p, ann, bob := w.NewProject(t, nil), w.NewUser(t, "guest"), s.NewWorkspace(t).NewUser(t, "reader")
	route := "/v1/project/" + p.Path()
	put := func(access harness.Object) *harness.Reply {
		return w.Owner.Do(t, http.MethodPut, route, harness.Object{"access": access})
	}
	wantRoles := func(want string) {
		t.Helper()
		var roles []string
		for _, u := range []*harness.User{ann, bob, s.Anonymous()} {
			info := harness.Info{Role: "-"}
			u.Get(t, route).Into(&info)
			roles = append(roles, info.Role)
		}
		if got := fmt.Sprint(roles); got != want {
			t.Errorf("the roles are %s, want %s", got, want)
		}
	}

	put(harness.Object{"writersnames": []string{ann.Name}, "readersnames": []string{ann.Name, bob.Name}}).OK()
	wantRoles("[writer reader -]")
	put(harness.Object{"public": true, "writersnames": []string{"nobody"}, "ownersnames": []string{bob.Name, "no-one"}}).
		Fails(http.StatusUnprocessableEntity, "nobody", "no-one")
	wantRoles("[writer reader -]")
	put(harness.Object{"public": true}).OK()
	wantRoles("[writer reader reader]")
	put(harness.Object{"writersnames": []string{}, "editorsnames": []string{ann.Name}}).OK()
	wantRoles("[editor reader reader]")
	put(harness.Object{"public": false}).OK()
	put(nil).Fails(http.StatusBadRequest, "access")

	d := w.Owner.NewDevice(t, harness.V2)
	d.Call(t, "add_user_permissions_to_project", p.FullName(), []string{bob.Name}, "owner")
	d.Call(t, "remove_user_permissions_from_project", p.FullName(), []string{ann.Name})
	wantRoles("[- owner -]")
}

func TestCreatingCloningAndSharingKeepToTheLimits(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p, guest := w.NewProject(t, harness.Files{"a.txt": []byte("12345")}), w.NewUser(t, "guest")
	limit := func(limits harness.Object) {
		w.Owner.Do(t, http.MethodPatch, fmt.Sprintf("/v2/admin/workspaces/%d/limits", w.ID), limits).OK()
	}
	clone := func() *harness.Reply {
		return w.Owner.Post(t, "/v1/project/clone/"+p.Path(), harness.Object{"project": harness.Unique("copy")})
	}

	limit(harness.Object{"storage": 9, "projects": 2, "editors": 1})
	clone().Fails(http.StatusUnprocessableEntity, "data limit")
	limit(harness.Object{"storage": 10})
	clone().OK()
	limit(harness.Object{"storage": 100})
	clone().Fails(http.StatusUnprocessableEntity, "number of projects")
	w.Owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": "third"}).
		Fails(http.StatusUnprocessableEntity, "number of projects")
	w.Owner.Do(t, http.MethodPut, "/v1/project/"+p.Path(),
		harness.Object{"access": harness.Object{"editorsnames": []string{guest.Name}}}).
		Fails(http.StatusUnprocessableEntity, "number of editors")
	guest.Get(t, "/v1/project/"+p.Path()).Fails(http.StatusNotFound)
}
