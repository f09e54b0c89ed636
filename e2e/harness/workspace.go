package harness

import (
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
)

// Serial counts the names that [Unique] has given out.
var Serial atomic.Int64

// Unique returns a name that no other call returns.
func Unique(prefix string) string { return fmt.Sprintf("%s%d", prefix, Serial.Add(1)) }

// Workspace is a workspace that the operator made, and owns.
type Workspace struct {
	ID    int
	Name  string
	Owner *User

	Server *Server
}

// NewWorkspace creates a workspace.
func (s *Server) NewWorkspace(t testing.TB) *Workspace {
	t.Helper()
	w := &Workspace{Name: Unique("team"), Owner: s.Admin(t), Server: s}
	w.Owner.Post(t, "/v1/workspace", Object{"name": w.Name}).OK()
	var all []Workspace
	w.Owner.Get(t, "/v1/workspaces").OK().Into(&all)
	for _, listed := range all {
		if listed.Name == w.Name {
			w.ID = listed.ID
			return w
		}
	}
	t.Fatalf("the new workspace %s is not among %v", w.Name, all)
	return nil
}

// NewUser creates an account with a role in the workspace, or as its "guest", and signs in.
// That hashes the password twice, so share users between subtests.
func (w *Workspace) NewUser(t testing.TB, role string) *User {
	t.Helper()
	name := Unique("user")
	w.Owner.Post(t, "/v2/users", Object{
		"username": name, "email": name + "@example.com", "password": Password, "workspace_id": w.ID, "role": role,
	}).Want(http.StatusCreated)
	return w.Server.SignIn(t, name, Password)
}

// NewProject creates a private project. With files it is at v1, without at v0.
func (w *Workspace) NewProject(t testing.TB, files Files) *Project {
	t.Helper()
	name := Unique("project")
	w.Owner.Post(t, "/v1/project/"+w.Name, Object{"name": name}).OK()
	p := w.Project(t, name)
	if len(files) > 0 {
		w.Owner.Push(t, p, V2, AddAll(files)...).OK()
	}
	return p
}

// Project finds a project of the workspace by its name.
func (w *Workspace) Project(t testing.TB, name string) *Project {
	t.Helper()
	p := &Project{Name: name, Workspace: w}
	var info Info
	w.Owner.Get(t, "/v1/project/"+p.Path()).OK().Into(&info)
	p.ID = info.ID
	return p
}
