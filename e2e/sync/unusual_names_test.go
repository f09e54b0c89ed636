package sync_test

import (
	"fmt"
	"net/http"
	"testing"

	"fieldgate/e2e/harness"
)

func TestAWorkspaceMayBeginLikeAWordOfARoute(t *testing.T) {
	t.Parallel()
	admin := harness.StartServer(t, harness.Config{}).Admin(t)
	for _, name := range []string{"p", "pushy", "raw-data", "chunks", "cancelled", "fin", "versions2", "by_", "paginated2"} {
		admin.Post(t, "/v1/workspace", harness.Object{"name": name}).OK()
		admin.Post(t, "/v1/project/"+name, harness.Object{"name": "paginated"}).OK()
		project := name + "/paginated"
		empty := harness.Object{"path": "a", "checksum": harness.Checksum(nil)}
		var started struct{ Transaction string }
		admin.Post(t, "/v1/project/push/"+project, harness.Object{"version": "v0", "changes": harness.Object{"added": []harness.Object{empty}}}).OK().Into(&started)
		admin.Post(t, "/v1/project/push/finish/"+started.Transaction, nil).OK()
		for _, route := range []string{"/v1/project/%s", "/v1/project/raw/%s?file=a", "/v1/project/versions/paginated/%s"} {
			admin.Get(t, fmt.Sprintf(route, project)).OK()
		}
		admin.Do(t, http.MethodDelete, "/v1/project/"+project, nil).OK()
	}
}

func TestAFileWhoseNameIsNotUTF8IsRefusedRatherThanStoredUnderAnother(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p := w.NewProject(t, nil)
	// As Python spells the Latin-1 name café.jpg.
	added := fmt.Sprintf(`{"version":"v0","changes":{"added":[{"path":"caf\udce9.jpg","checksum":%q}]}}`, harness.Checksum(nil))
	w.Owner.Post(t, "/v2/projects/"+p.ID+"/versions", []byte(added)).Invalid("caf", "UTF-8", "rename")
	p.WantVersion(t, "v0")
}
