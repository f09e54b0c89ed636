package accounts_test

import (
	"cmp"
	"fmt"
	"maps"

	"fieldgate/e2e/harness"
	"fieldgate/rules"
)

func init() {
	const members = "POST /workspaces/:workspace/members"
	pending := func(x *routeCheck) { x.withInvitation(harness.Unique("invitee") + "@example.com") }
	maps.Copy(preparations, map[string]func(*routeCheck){
		"POST /v2/workspaces/:workspace_id/members/:user_id/hand-over": (*routeCheck).inSpareWorkspace,
		"POST /v2/workspaces/:workspace_id/leave":                      (*routeCheck).inSpareWorkspace,
		"POST /v2/invitations/:invitation/link":                        pending,
		"POST /v2/invitation-links/:token":                             func(x *routeCheck) { x.withLink(); x.body = harness.Object{"accept": false} },
		"POST /v2/invitation-links/:token/account":                     (*routeCheck).withNewcomer,
		"DELETE /v2/projects/:project_id/invitations/:invitation": func(x *routeCheck) {
			x.params[":invitation"] = inviteGuest(x.t, x.workspace.Owner, harness.Unique("guest")+"@example.com", "reader",
				x.project).Invitation().ID
		},

		members + "/:user_id/role":   func(x *routeCheck) { x.send("role", "reader") },
		members + "/:user_id/remove": (*routeCheck).inSpareWorkspace,
		members + "/invitations": func(x *routeCheck) {
			x.send("to",
				harness.Unique("invitee")+"@example.com")
			x.send("role", "reader")
		},
		members + "/invitations/:invitation/link":     pending,
		members + "/invitations/:invitation/withdraw": pending,
		"POST /workspaces/:workspace/settings/leave":  (*routeCheck).inSpareWorkspace,
		"POST /workspaces/:workspace/settings/hand-over": func(x *routeCheck) {
			x.inSpareWorkspace()
			x.send("user_id",
				fmt.Sprint(x.other.ID))
		},
		"GET /invitations/:token":          (*routeCheck).withLink,
		"POST /invitations/:token":         (*routeCheck).withLink,
		"POST /invitations/:token/account": (*routeCheck).withNewcomer,
		"POST /invitations": func(x *routeCheck) {
			x.withOwnInvitation()
			x.send("invitation", x.params[":invitation"])
		},
	})
}

// inSpareWorkspace moves a check that may change who is in the workspace to a new one with the same roles.
func (x *routeCheck) inSpareWorkspace() {
	if !x.who.mayUse(x.route) {
		return
	}
	w := x.workspace.Owner.NewWorkspace(x.t)
	admit(x.t, w, x.who.User, x.who.Member.String())
	admit(x.t, w, x.other, rules.Reader.String())
	x.params[":workspace"], x.params[":workspace_id"] = w.Name, fmt.Sprint(w.ID)
}

// withOwnInvitation invites the person to another workspace, since they may be a member of this one.
func (x *routeCheck) withOwnInvitation() {
	if x.who.ID == x.workspace.Owner.ID {
		x.who.User = x.other
	}
	w := x.workspace.Owner.NewWorkspace(x.t)
	x.params[":invitation"] = w.Invite(x.t, w.Owner, cmp.Or(x.who.Name, harness.Unique("invitee")+"@example.com"), "reader")
}

func (x *routeCheck) withLink() {
	x.params[":token"] = x.workspace.InviteByLink(x.t, harness.Unique("invitee")+"@example.com", "reader").Token()
}

func (x *routeCheck) withNewcomer() {
	x.withLink()
	x.send("username", harness.Unique("newcomer"))
	x.send("password", harness.Password)
}
