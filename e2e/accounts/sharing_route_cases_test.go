package accounts_test

import (
	"fmt"
	"maps"
	"net/http"
	"sync"

	"fieldgate/e2e/harness"
)

func init() {
	const page = "POST /projects/:workspace/:project"
	maps.Copy(preparations, map[string]func(*routeCheck){
		"POST /v2/access-requests":                                 (*routeCheck).withMissingProject,
		"POST /access-requests":                                    (*routeCheck).withMissingProject,
		"POST /v2/projects/:project_id/access-requests/:user_id":   (*routeCheck).withAccessRequest,
		"DELETE /v2/projects/:project_id/access-requests/:user_id": (*routeCheck).withAccessRequest,
		page + "/collaborators/requests/:user_id/grant":            (*routeCheck).withAccessRequest,
		page + "/collaborators/requests/:user_id/decline":          (*routeCheck).withAccessRequest,

		"POST /v2/projects/:project_id/transfer":   (*routeCheck).withTarget,
		page + "/settings/transfer":                (*routeCheck).withTarget,
		"GET /v2/projects/:project_id/transfer":    (*routeCheck).withTransfer,
		"DELETE /v2/projects/:project_id/transfer": (*routeCheck).withTransfer,
		page + "/settings/transfer/withdraw":       (*routeCheck).withTransfer,

		"POST /v2/workspaces/:workspace_id/transfers/:project_id":   (*routeCheck).withOffer,
		"DELETE /v2/workspaces/:workspace_id/transfers/:project_id": (*routeCheck).withOffer,
		"POST /workspaces/:workspace/transfers/:project_id/accept":  (*routeCheck).withOffer,
		"POST /workspaces/:workspace/transfers/:project_id/decline": (*routeCheck).withOffer,

		"POST /v2/projects/:project_id/undelete": (*routeCheck).inBin,
		"POST /bin/:binned/restore":              (*routeCheck).inBin,
		"POST /bin/:binned/purge":                (*routeCheck).inBin,

		page + "/settings/rename": func(x *routeCheck) { x.send("name", x.project.Name) },
		page + "/settings/delete": (*routeCheck).spoilIfAllowed,
		page + "/collaborators": func(x *routeCheck) {
			x.spoilIfAllowed()
			x.send("user", x.other.Name)
			x.send("role", "writer")
		},
		page + "/collaborators/:user_id":        (*routeCheck).withCollaboratorForm,
		page + "/collaborators/:user_id/remove": (*routeCheck).withCollaboratorForm,
		page + "/collaborators/invitations": func(x *routeCheck) {
			x.send("to", harness.Unique("guest")+"@example.com")
			x.send("permission", "reader")
		},
		page + "/collaborators/invitations/:invitation/withdraw": func(x *routeCheck) {
			x.params[":invitation"] = inviteToProject(x.t, x.project, harness.Unique("guest")+"@example.com")
		},
	})
}

func (x *routeCheck) withMissingProject() {
	x.send("workspace", x.workspace.Name)
	x.send("project", "missing")
}

// askers holds each fixture's user who asks for access, until they reach their bound.
var askers sync.Map

func (x *routeCheck) withAccessRequest() {
	x.spoilIfAllowed()
	x.send("role", "editor")
	known, _ := askers.Load(x.routeFixture)
	asker, _ := known.(*harness.User)
	if asker == nil || !askFor(x.t, asker, x.workspace.Name, x.project.Name).Succeeded() {
		asker = x.workspace.NewUser(x.t, "guest")
		askers.Store(x.routeFixture, asker)
		askFor(x.t, asker, x.workspace.Name, x.project.Name).OK()
	}
	x.params[":user_id"] = fmt.Sprint(asker.ID)
}

func (x *routeCheck) withTarget() {
	x.spoilIfAllowed()
	x.send("workspace", "elsewhere")
}

func (x *routeCheck) withTransfer() {
	x.undoBy(http.MethodDelete, "/v2/projects/"+x.project.ID+"/transfer")
	x.project.Offer(x.t, x.workspace.Owner, "elsewhere").OK()
}

func (x *routeCheck) withOffer() {
	from := &harness.Workspace{Name: harness.Unique("team"), Owner: x.workspace.Owner}
	from.Owner.Post(x.t, "/v1/workspace", harness.Object{"name": from.Name}).OK()
	p := from.NewProject(x.t, nil)
	p.Offer(x.t, from.Owner, x.workspace.Name).OK()
	x.params[":project_id"] = p.ID
	x.send("name", "")
}

func (x *routeCheck) inBin() {
	x.undoBy(http.MethodPost, "/v2/projects/"+x.project.ID+"/undelete")
	x.workspace.Owner.Do(x.t, http.MethodDelete, "/v1/project/"+x.project.Path(), nil).OK()
	x.params[":binned"] = x.project.ID
}

func (x *routeCheck) withCollaboratorForm() {
	x.grantOther()
	x.send("role", "writer")
}
