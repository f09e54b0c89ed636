package accounts_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"fieldgate/e2e/harness"
	"fieldgate/rules"
)

// preparations makes a request well formed where its path alone is not enough.
// A test file may add those of its own routes in an init function.
var preparations = map[string]func(*routeCheck){
	"POST /v1/auth/login": func(x *routeCheck) { x.body = harness.Object{"login": x.other.Name, "password": harness.Password} },
	"POST /v2/users": func(x *routeCheck) {
		x.body = harness.Object{"email": harness.Unique("new") + "@example.com", "password": harness.Password,
			"workspace_id": x.workspace.ID, "role": "reader"}
	},
	"POST /v1/workspace": (*routeCheck).withNewName,
	"DELETE /v1/user": func(x *routeCheck) {
		if x.who.mayUse(x.route) { // the person has other routes to try
			x.who.User = x.workspace.NewUser(x.t, max(x.who.Member, rules.Guest).String())
		}
	},

	"PATCH /v2/workspaces/:workspace_id/members/:user_id": func(x *routeCheck) { x.body = harness.Object{"workspace_role": "reader"} },
	"DELETE /v2/workspaces/:workspace_id/members/:user_id": func(x *routeCheck) {
		if x.who.mayUse(x.route) { // other routes need the usual reader
			x.params[":user_id"] = fmt.Sprint(x.workspace.NewUser(x.t, "reader").ID)
		}
	},
	"POST /v2/workspaces/:workspace_id/invitations": func(x *routeCheck) {
		x.body = harness.Object{"email": harness.Unique("invitee") + "@example.com", "role": "reader"}
	},
	"DELETE /v1/workspace/invitation/:invitation": func(x *routeCheck) { x.withInvitation(harness.Unique("invitee") + "@example.com") },
	"POST /v1/workspace/invitation/:invitation": func(x *routeCheck) {
		x.withOwnInvitation()
		x.body = harness.Object{"accept": false}
	},

	"POST /v1/project/:workspace":                (*routeCheck).withNewName,
	"DELETE /v1/project/:workspace/:project":     (*routeCheck).spoilIfAllowed,
	"DELETE /v2/projects/:project_id":            (*routeCheck).spoilIfAllowed,
	"POST /v1/project/by_names":                  func(x *routeCheck) { x.body = harness.Object{"projects": []string{x.project.FullName()}} },
	"POST /v1/project/clone/:workspace/:project": func(x *routeCheck) { x.body = harness.Object{"project": harness.Unique("clone")} },
	"PATCH /v2/projects/:project_id":             func(x *routeCheck) { x.body = harness.Object{"name": x.project.Name} },
	"PUT /v1/project/:workspace/:project":        func(x *routeCheck) { x.body = harness.Object{"access": harness.Object{"public": false}} },

	"POST /v2/projects/:project_id/collaborators": func(x *routeCheck) {
		x.spoilIfAllowed()
		x.body = harness.Object{"user": x.other.Name, "role": "editor"}
	},
	"PATCH /v2/projects/:project_id/collaborators/:user_id":  (*routeCheck).withCollaborator,
	"DELETE /v2/projects/:project_id/collaborators/:user_id": (*routeCheck).withCollaborator,

	"POST /v1/project/push/:workspace/:project":  (*routeCheck).withDeclaration,
	"POST /v1/project/push/chunk/:upload/:chunk": (*routeCheck).withUpload,
	"POST /v1/project/push/finish/:upload":       (*routeCheck).withUpload,
	"POST /v1/project/push/cancel/:upload":       (*routeCheck).withUpload,
	"POST /v2/projects/:project_id/versions":     (*routeCheck).withDeclaration,

	"GET /v1/project/raw/:workspace/:project": func(x *routeCheck) { x.query = "file=survey.gpkg" },
	"GET /v2/projects/:project_id/raw/diff": func(x *routeCheck) {
		x.query = "file=" + x.project.Head(x.t).File(x.t, "survey.gpkg").Diff.Path
	},
	"GET /v2/projects/:project_id/delta":           func(x *routeCheck) { x.query = "since=v0" },
	"GET /v1/resource/history/:workspace/:project": func(x *routeCheck) { x.query = "path=survey.gpkg" },
	"GET /v1/project/version/:project_id/:version": func(x *routeCheck) { x.params[":version"] = "v2" },
	"GET /v1/resource/changesets/:workspace/:project/:version": func(x *routeCheck) {
		x.params[":version"], x.query = "v2", "path=survey.gpkg"
	},

	"POST /v2/diagnostic-logs": func(x *routeCheck) { x.body = []byte("log") },

	"POST /login": func(x *routeCheck) {
		x.form = url.Values{"login": {x.other.Name},
			"password": {harness.Password}}
	},
	"POST /workspaces":                     (*routeCheck).withNewName,
	"POST /workspaces/:workspace/projects": (*routeCheck).withNewName,
}

func (x *routeCheck) spoil() { x.spoiled = true }

// spoilIfAllowed is for a request that changes the project. A refused one leaves it fit, and a new project is costly.
func (x *routeCheck) spoilIfAllowed() { x.spoiled = x.who.mayUse(x.route) }

// undoBy is spoilIfAllowed for a preparation that the owner can take back with that request.
func (x *routeCheck) undoBy(method, path string) {
	x.spoilIfAllowed()
	x.undo = func() { x.workspace.Owner.Do(x.t, method, path, harness.Object{}).OK() }
}

func (x *routeCheck) grantOther() {
	x.project.Grant(x.t, x.other, "editor")
	x.undoBy(http.MethodDelete, x.project.Collaborator(x.other))
}

func (x *routeCheck) withNewName() { x.send("name", harness.Unique("name")) }

// send sets a field of the request, as JSON for the API and in the form for the dashboard.
func (x *routeCheck) send(name, value string) {
	if !strings.HasPrefix(x.route.Path, "/v") {
		x.form.Set(name, value)
	} else if body, ok := x.body.(harness.Object); ok {
		body[name] = value
	} else {
		x.body = harness.Object{name: value}
	}
}

func (x *routeCheck) withInvitation(to string) {
	x.params[":invitation"] = x.workspace.Invite(x.t, x.workspace.Owner, to, "reader")
}

func (x *routeCheck) withCollaborator() {
	x.grantOther()
	x.body = harness.Object{"role": "writer"}
}

func (x *routeCheck) withDeclaration() {
	x.body = x.who.NewPush(x.t, x.project, harness.V1, harness.Add(harness.Unique("empty"), nil)).Declaration()
}

// asEditor has the person push as an editor, and then puts their permission back.
// Outsiders would become guests that way, so the owner pushes for them.
func (x *routeCheck) asEditor(push func(pusher *harness.User)) {
	owner, pusher := x.workspace.Owner, x.who.User
	switch {
	case x.who.Member == rules.None:
		pusher = owner
	case x.who.Granted == rules.None:
		x.project.Grant(x.t, pusher, "editor")
		defer func() { owner.Do(x.t, http.MethodDelete, x.project.Collaborator(pusher), nil).OK() }()
	default:
		set := func(role rules.Role) {
			owner.Do(x.t, http.MethodPatch, x.project.Collaborator(pusher), harness.Object{"role": role}).OK()
		}
		set(rules.Editor)
		defer set(x.who.Granted)
	}
	push(pusher)
}

func (x *routeCheck) withUpload() {
	x.asEditor(func(pusher *harness.User) {
		note := []byte("note")
		push := pusher.NewPush(x.t, x.project, harness.V1, harness.Add(harness.Unique("note"), note))
		push.Start().OK()
		push.Upload().OK()
		x.params[":upload"], x.params[":chunk"], x.body = push.Transaction, push.Changes[0].Chunks[0], note
	})
}
