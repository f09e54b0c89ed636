// Package access finds out what the one who asks holds in a workspace or a
// project, and has package rules say whether that is enough. Its checks run in
// the caller's transaction, so a change of role counts at once.
package access

import (
	"fieldgate/gateway/core"
	"fieldgate/rules"
)

// ErrSignedOut answers a visitor wherever signing in might help.
var ErrSignedOut = core.NewProblem(core.SignedOut, "Authentication information is missing or invalid. Sign in again.")

// RoleOf reads a role as the catalog keeps it. What it cannot read gives no access.
func RoleOf(stored string) rules.Role {
	role, err := rules.ParseRole(stored)
	if err != nil {
		return rules.None
	}
	return role
}

// hidden is the one answer for what is missing and for what the actor may not know of.
func hidden(actor core.Actor, what string) error {
	if !actor.SignedIn() {
		return ErrSignedOut
	}
	return core.NewProblem(core.NotFound,
		"The requested URL was not found on the server. The %s does not exist, or you have no access to it.", what)
}
