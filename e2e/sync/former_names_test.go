package sync_test

import (
	"net/http"
	"net/url"
	"testing"

	"fieldgate/e2e/harness"
)

func TestAFormerNameNeitherDestroysNorShares(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p, admin, guest := w.NewProject(t, harness.Files{"notes.txt": []byte("first")}), w.NewUser(t, "admin"), w.NewUser(t, "guest")
	harness.RenameProject(t, p, "renamed").OK()
	renamed, script := w.Project(t, "renamed"), admin.NewDevice(t, harness.V2)

	for _, call := range [][]any{
		{"clone_project", p.FullName(), w.Name + "/clone"},
		{"set_project_access", p.FullName(), harness.Object{"public": true}},
		{"rename_project", p.FullName(), "again"},
		{"delete_project", p.FullName()},
		{"delete_project_now", p.FullName()},
	} {
		harness.WantWords(t, script.Fails(t, call[0].(string), call[1:]...).Error(), "404")
	}
	admin.Do(t, http.MethodPut, "/v1/project/"+p.Path(), harness.Object{"access": harness.Object{"public": true}}).
		Fails(http.StatusNotFound)
	admin.InBrowser().Post(t, p.Page("/settings/delete"), url.Values{"name": {"renamed"}}).Want(http.StatusNotFound)
	guest.Post(t, "/v2/access-requests", harness.Object{"workspace": w.Name, "project": p.Name}).OK()
	var requests []harness.Object
	admin.Get(t, "/v2/projects/"+p.ID+"/access-requests").OK().Into(&requests)
	if len(requests) > 0 {
		t.Errorf("a former name asked for access: %v", requests)
	}
	renamed.WantVersion(t, "v1")

	// A bookmark leads to the present name, but only those who may know it.
	moved := admin.InBrowser().Get(t, p.Page("/history?page=1")).Want(http.StatusSeeOther)
	if got, want := moved.Header.Get("Location"), renamed.Page("/history?page=1"); got != want {
		t.Errorf("a bookmark leads to %s, want %s", got, want)
	}
	guest.InBrowser().Get(t, p.Page("/history")).Want(http.StatusNotFound)
}
