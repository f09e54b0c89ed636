package e2e

import (
	"fmt"
	"maps"
	"net/http"
	"sync"
)

func init() {
	const page = "POST /projects/:workspace/:project"
	maps.Copy(preparations, map[string]func(*trial){
		"POST /v2/access-requests":                                 (*trial).withMissingProject,
		"POST /access-requests":                                    (*trial).withMissingProject,
		"POST /v2/projects/:project_id/access-requests/:user_id":   (*trial).withAccessRequest,
		"DELETE /v2/projects/:project_id/access-requests/:user_id": (*trial).withAccessRequest,
		page + "/collaborators/requests/:user_id/grant":            (*trial).withAccessRequest,
		page + "/collaborators/requests/:user_id/decline":          (*trial).withAccessRequest,

		"POST /v2/projects/:project_id/transfer":   (*trial).withTarget,
		page + "/settings/transfer":                (*trial).withTarget,
		"GET /v2/projects/:project_id/transfer":    (*trial).withTransfer,
		"DELETE /v2/projects/:project_id/transfer": (*trial).withTransfer,
		page + "/settings/transfer/withdraw":       (*trial).withTransfer,

		"POST /v2/workspaces/:workspace_id/transfers/:project_id":   (*trial).withOffer,
		"DELETE /v2/workspaces/:workspace_id/transfers/:project_id": (*trial).withOffer,
		"POST /workspaces/:workspace/transfers/:project_id/accept":  (*trial).withOffer,
		"POST /workspaces/:workspace/transfers/:project_id/decline": (*trial).withOffer,

		"POST /v2/projects/:project_id/undelete": (*trial).inBin,
		"POST /bin/:binned/restore":              (*trial).inBin,
		"POST /bin/:binned/purge":                (*trial).inBin,

		page + "/settings/rename": func(x *trial) { x.send("name", x.project.Name) },
		page + "/settings/delete": (*trial).spoilIfAllowed,
		page + "/collaborators": func(x *trial) {
			x.spoilIfAllowed()
			x.send("user", x.other.Name)
			x.send("role", "writer")
		},
		page + "/collaborators/:user_id":        (*trial).withCollaboratorForm,
		page + "/collaborators/:user_id/remove": (*trial).withCollaboratorForm,
		page + "/collaborators/invitations": func(x *trial) {
			x.send("to", unique("guest")+"@example.com")
			x.send("permission", "reader")
		},
		page + "/collaborators/invitations/:invitation/withdraw": func(x *trial) {
			x.params[":invitation"] = x.project.inviteGuest(x.t, unique("guest")+"@example.com")
		},
	})
}

func (x *trial) withMissingProject() {
	x.send("workspace", x.workspace.Name)
	x.send("project", "missing")
}

// askers holds each stage's user who asks for access, until they reach their bound.
var askers sync.Map

func (x *trial) withAccessRequest() {
	x.spoilIfAllowed()
	x.send("role", "editor")
	known, _ := askers.Load(x.stage)
	asker, _ := known.(*User)
	if asker == nil || !asker.askFor(x.t, x.workspace.Name, x.project.Name).succeeded() {
		asker = x.workspace.NewUser(x.t, "guest")
		askers.Store(x.stage, asker)
		asker.askFor(x.t, x.workspace.Name, x.project.Name).OK()
	}
	x.params[":user_id"] = fmt.Sprint(asker.ID)
}

func (x *trial) withTarget() {
	x.spoilIfAllowed()
	x.send("workspace", "elsewhere")
}

func (x *trial) withTransfer() {
	x.undoBy(http.MethodDelete, "/v2/projects/"+x.project.ID+"/transfer")
	x.project.offer(x.t, x.workspace.Owner, "elsewhere").OK()
}

func (x *trial) withOffer() {
	from := &Workspace{Name: unique("team"), Owner: x.workspace.Owner}
	from.Owner.Post(x.t, "/v1/workspace", Object{"name": from.Name}).OK()
	p := from.NewProject(x.t, nil)
	p.offer(x.t, from.Owner, x.workspace.Name).OK()
	x.params[":project_id"] = p.ID
	x.send("name", "")
}

func (x *trial) inBin() {
	x.undoBy(http.MethodPost, "/v2/projects/"+x.project.ID+"/undelete")
	x.workspace.Owner.Do(x.t, http.MethodDelete, "/v1/project/"+x.project.Path(), nil).OK()
	x.params[":binned"] = x.project.ID
}

func (x *trial) withCollaboratorForm() {
	x.grantOther()
	x.send("role", "writer")
}
