package e2e

import (
	"cmp"
	"fmt"
	"maps"

	"fieldgate/rules"
)

func init() {
	const members = "POST /workspaces/:workspace/members"
	pending := func(x *trial) { x.withInvitation(unique("invitee") + "@example.com") }
	maps.Copy(preparations, map[string]func(*trial){
		"POST /v2/workspaces/:workspace_id/members/:user_id/hand-over": (*trial).inSpareWorkspace,
		"POST /v2/workspaces/:workspace_id/leave":                      (*trial).inSpareWorkspace,
		"POST /v2/invitations/:invitation/link":                        pending,
		"POST /v2/invitation-links/:token":                             func(x *trial) { x.withLink(); x.body = Object{"accept": false} },
		"POST /v2/invitation-links/:token/account":                     (*trial).withNewcomer,
		"DELETE /v2/projects/:project_id/invitations/:invitation": func(x *trial) {
			x.params[":invitation"] = x.workspace.Owner.inviteGuest(x.t, unique("guest")+"@example.com", "reader", x.project).sent().ID
		},

		members + "/:user_id/role":                       func(x *trial) { x.send("role", "reader") },
		members + "/:user_id/remove":                     (*trial).inSpareWorkspace,
		members + "/invitations":                         func(x *trial) { x.send("to", unique("invitee")+"@example.com"); x.send("role", "reader") },
		members + "/invitations/:invitation/link":        pending,
		members + "/invitations/:invitation/withdraw":    pending,
		"POST /workspaces/:workspace/settings/leave":     (*trial).inSpareWorkspace,
		"POST /workspaces/:workspace/settings/hand-over": func(x *trial) { x.inSpareWorkspace(); x.send("user_id", fmt.Sprint(x.other.ID)) },
		"GET /invitations/:token":                        (*trial).withLink,
		"POST /invitations/:token":                       (*trial).withLink,
		"POST /invitations/:token/account":               (*trial).withNewcomer,
		"POST /invitations": func(x *trial) {
			x.withOwnInvitation()
			x.send("invitation", x.params[":invitation"])
		},
	})
}

// inSpareWorkspace moves a trial that may change who is in the workspace to a new one with the same roles.
func (x *trial) inSpareWorkspace() {
	if !x.who.mayUse(x.route) {
		return
	}
	w := x.workspace.Owner.newWorkspace(x.t)
	w.admit(x.t, x.who.User, x.who.Member.String())
	w.admit(x.t, x.other, rules.Reader.String())
	x.params[":workspace"], x.params[":workspace_id"] = w.Name, fmt.Sprint(w.ID)
}

// withOwnInvitation invites the person to another workspace, since they may be a member of this one.
func (x *trial) withOwnInvitation() {
	if x.who.ID == x.workspace.Owner.ID {
		x.who.User = x.other
	}
	w := x.workspace.Owner.newWorkspace(x.t)
	x.params[":invitation"] = w.invite(x.t, w.Owner, cmp.Or(x.who.Name, unique("invitee")+"@example.com"), "reader")
}

func (x *trial) withLink() {
	x.params[":token"] = x.workspace.link(x.t, unique("invitee")+"@example.com", "reader").token()
}

func (x *trial) withNewcomer() {
	x.withLink()
	x.send("username", unique("newcomer"))
	x.send("password", Password)
}
