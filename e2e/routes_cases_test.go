package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"fieldgate/rules"
)

// preparations makes a request well formed where its path alone is not enough.
// A test file may add those of its own routes in an init function.
var preparations = map[string]func(*trial){
	"POST /v1/auth/login": func(x *trial) { x.body = Object{"login": x.other.Name, "password": Password} },
	"POST /v2/users": func(x *trial) {
		x.body = Object{"email": unique("new") + "@example.com", "password": Password, "workspace_id": x.workspace.ID, "role": "reader"}
	},
	"POST /v1/workspace": (*trial).withNewName,
	"DELETE /v1/user": func(x *trial) {
		if x.who.mayUse(x.route) { // the person has other routes to try
			x.who.User = x.workspace.NewUser(x.t, max(x.who.Member, rules.Guest).String())
		}
	},

	"PATCH /v2/workspaces/:workspace_id/members/:user_id": func(x *trial) { x.body = Object{"workspace_role": "reader"} },
	"DELETE /v2/workspaces/:workspace_id/members/:user_id": func(x *trial) {
		if x.who.mayUse(x.route) { // other routes need the usual reader
			x.params[":user_id"] = fmt.Sprint(x.workspace.NewUser(x.t, "reader").ID)
		}
	},
	"POST /v2/workspaces/:workspace_id/invitations": func(x *trial) {
		x.body = Object{"email": unique("invitee") + "@example.com", "role": "reader"}
	},
	"DELETE /v1/workspace/invitation/:invitation": func(x *trial) { x.withInvitation(unique("invitee") + "@example.com") },
	"POST /v1/workspace/invitation/:invitation": func(x *trial) {
		x.withOwnInvitation()
		x.body = Object{"accept": false}
	},

	"POST /v1/project/:workspace":                (*trial).withNewName,
	"DELETE /v1/project/:workspace/:project":     (*trial).spoilIfAllowed,
	"DELETE /v2/projects/:project_id":            (*trial).spoilIfAllowed,
	"POST /v1/project/by_names":                  func(x *trial) { x.body = Object{"projects": []string{x.project.FullName()}} },
	"POST /v1/project/clone/:workspace/:project": func(x *trial) { x.body = Object{"project": unique("clone")} },
	"PATCH /v2/projects/:project_id":             func(x *trial) { x.body = Object{"name": x.project.Name} },
	"PUT /v1/project/:workspace/:project":        func(x *trial) { x.body = Object{"access": Object{"public": false}} },

	"POST /v2/projects/:project_id/collaborators": func(x *trial) {
		x.spoilIfAllowed()
		x.body = Object{"user": x.other.Name, "role": "editor"}
	},
	"PATCH /v2/projects/:project_id/collaborators/:user_id":  (*trial).withCollaborator,
	"DELETE /v2/projects/:project_id/collaborators/:user_id": (*trial).withCollaborator,

	"POST /v1/project/push/:workspace/:project":  (*trial).withDeclaration,
	"POST /v1/project/push/chunk/:upload/:chunk": (*trial).withUpload,
	"POST /v1/project/push/finish/:upload":       (*trial).withUpload,
	"POST /v1/project/push/cancel/:upload":       (*trial).withUpload,
	"POST /v2/projects/:project_id/versions":     (*trial).withDeclaration,

	"GET /v1/project/raw/:workspace/:project": func(x *trial) { x.query = "file=survey.gpkg" },
	"GET /v2/projects/:project_id/raw/diff": func(x *trial) {
		x.query = "file=" + x.project.Head(x.t).File(x.t, "survey.gpkg").Diff.Path
	},
	"GET /v2/projects/:project_id/delta":           func(x *trial) { x.query = "since=v0" },
	"GET /v1/resource/history/:workspace/:project": func(x *trial) { x.query = "path=survey.gpkg" },
	"GET /v1/project/version/:project_id/:version": func(x *trial) { x.params[":version"] = "v2" },
	"GET /v1/resource/changesets/:workspace/:project/:version": func(x *trial) {
		x.params[":version"], x.query = "v2", "path=survey.gpkg"
	},

	"POST /v2/diagnostic-logs": func(x *trial) { x.body = []byte("log") },

	"POST /login":                          func(x *trial) { x.form = url.Values{"login": {x.other.Name}, "password": {Password}} },
	"POST /workspaces":                     (*trial).withNewName,
	"POST /workspaces/:workspace/projects": (*trial).withNewName,
}

func (x *trial) spoil() { x.spoiled = true }

// spoilIfAllowed is for a request that changes the project. A refused one leaves it fit, and a new project is costly.
func (x *trial) spoilIfAllowed() { x.spoiled = x.who.mayUse(x.route) }

// undoBy is spoilIfAllowed for a preparation that the owner can take back with that request.
func (x *trial) undoBy(method, path string) {
	x.spoilIfAllowed()
	x.undo = func() { x.workspace.Owner.Do(x.t, method, path, Object{}).OK() }
}

func (x *trial) grantOther() {
	x.project.Grant(x.t, x.other, "editor")
	x.undoBy(http.MethodDelete, x.project.Collaborator(x.other))
}

func (x *trial) withNewName() { x.send("name", unique("name")) }

// send sets a field of the request, as JSON for the API and in the form for the dashboard.
func (x *trial) send(name, value string) {
	if !strings.HasPrefix(x.route.Path, "/v") {
		x.form.Set(name, value)
	} else if body, ok := x.body.(Object); ok {
		body[name] = value
	} else {
		x.body = Object{name: value}
	}
}

func (x *trial) withInvitation(to string) {
	x.params[":invitation"] = x.workspace.invite(x.t, x.workspace.Owner, to, "reader")
}

func (x *trial) withCollaborator() {
	x.grantOther()
	x.body = Object{"role": "writer"}
}

func (x *trial) withDeclaration() {
	x.body = x.who.NewPush(x.t, x.project, V1, Add(unique("empty"), nil)).Declaration()
}

// asEditor has the person push as an editor, and then puts their permission back.
// Outsiders would become guests that way, so the owner pushes for them.
func (x *trial) asEditor(push func(pusher *User)) {
	owner, pusher := x.workspace.Owner, x.who.User
	switch {
	case x.who.Member == rules.None:
		pusher = owner
	case x.who.Granted == rules.None:
		x.project.Grant(x.t, pusher, "editor")
		defer func() { owner.Do(x.t, http.MethodDelete, x.project.Collaborator(pusher), nil).OK() }()
	default:
		set := func(role rules.Role) {
			owner.Do(x.t, http.MethodPatch, x.project.Collaborator(pusher), Object{"role": role}).OK()
		}
		set(rules.Editor)
		defer set(x.who.Granted)
	}
	push(pusher)
}

func (x *trial) withUpload() {
	x.asEditor(func(pusher *User) {
		note := []byte("note")
		push := pusher.NewPush(x.t, x.project, V1, Add(unique("note"), note))
		push.Start().OK()
		push.Upload().OK()
		x.params[":upload"], x.params[":chunk"], x.body = push.Transaction, push.Changes[0].Chunks[0], note
	})
}
