package sync_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

func TestNamesThatBreakThePhonesAddressesAreRefusedAndOldOnesFlagged(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w, far := s.NewWorkspace(t), s.NewWorkspace(t)
	p, owner := w.NewProject(t, harness.Files{"a.txt": []byte("a")}), w.Owner
	owner.Post(t, "/v2/projects/"+p.ID+"/transfer", harness.Object{"workspace": far.Name}).OK()
	for _, name := range []string{"survey#2", "a%41", "a%fF", "a%2"} {
		for _, reply := range []*harness.Reply{
			owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": name}),
			owner.Post(t, "/v1/project/clone/"+p.Path(), harness.Object{"project": name}),
			owner.Do(t, http.MethodPatch, "/v2/projects/"+p.ID, harness.Object{"name": name}),
			owner.Post(t, far.Offers()+"/"+p.ID, harness.Object{"name": name}),
			owner.Post(t, "/v1/workspace", harness.Object{"name": name}),
		} {
			reply.Fails(http.StatusBadRequest, "mobile app")
		}
	}
	for _, name := range []string{"a+b", "a;b"} {
		owner.Post(t, "/v1/workspace", harness.Object{"name": name}).Fails(http.StatusBadRequest, "mobile app")
		owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": name + " 50% done"}).OK()
	}
	owner.Do(t, http.MethodDelete, "/v2/projects/"+p.ID+"/transfer", nil).OK()

	// As an import or an earlier release leaves them.
	p.Name, far.Name = "survey#2", "crew#1"
	catalog := harness.OpenCatalog(t, s)
	harness.Must(catalog.ExecContext(t.Context(), "UPDATE projects SET name = ?1, name_key = ?1 WHERE id = ?2", p.Name, p.ID))(t)
	harness.Must(catalog.ExecContext(t.Context(), "UPDATE workspaces SET name = ?1, name_key = ?1 WHERE id = ?2", far.Name, far.ID))(t)

	d := owner.NewDevice(t, harness.V1)
	d.Download(t, p)
	d.Write(t, "a.txt", []byte("b"))
	d.Sync(t)
	p.WantVersion(t, "v2")
	w.NewUser(t, "guest").Post(t, "/v2/access-requests", harness.Object{"workspace": w.Name, "project": p.Name}).OK()
	owner.Post(t, "/v2/projects/"+p.ID+"/transfer", harness.Object{"workspace": far.Name}).OK()

	page := func(path string) string { return string(owner.InBrowser().Get(t, path).OK().Body) }
	harness.WantWords(t, page("/projects/"+p.Path()), "mobile app cannot", "Rename the project")
	harness.WantWords(t, page("/workspaces/"+url.PathEscape(far.Name)), "mobile app cannot", "transfer")
	owner.Do(t, http.MethodPatch, "/v2/projects/"+p.ID, harness.Object{"name": "survey 2"}).OK()
	if strings.Contains(page("/projects/"+w.Name+"/survey%202"), "mobile app cannot") {
		t.Error("the project is still flagged")
	}
}
