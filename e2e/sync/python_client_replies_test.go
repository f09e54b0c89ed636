package sync_test

import (
	"fmt"
	"net/http"
	"reflect"
	"testing"

	"fieldgate/e2e/harness"
)

// These are the demands of `make conformance` that no other test makes.
func TestRepliesHaveWhatThePythonClientsSuiteReads(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)

	user := harness.Object{"email": "new@example.com", "password": "1234", "workspace_id": w.ID, "role": "guest"}
	w.Owner.Post(t, "/v2/users", user).Fails(http.StatusBadRequest, "Passwords must be at least 8 characters long.")
	user["password"] = harness.Password
	wantFields := func(r *harness.Reply, want harness.Object) {
		t.Helper()
		var got harness.Object
		r.OK().Into(&got)
		for key, value := range want {
			if field, ok := got[key]; !ok || !reflect.DeepEqual(field, value) {
				t.Errorf("want %s to be %v in %v", key, value, r)
			}
		}
	}
	wantFields(w.Owner.Post(t, "/v2/users", user), harness.Object{"email": "new@example.com", "receive_notifications": false})

	workspace := fmt.Sprint("/v1/workspace/", w.ID)
	wantFields(w.Owner.Get(t, workspace+"/service"), harness.Object{"action_required": false, "subscription": nil})
	wantFields(w.Owner.Get(t, workspace+"/usage"), harness.Object{"api": harness.Object{"allowed": true}})
}
