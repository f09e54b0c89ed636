// Package access finds out what the one who asks holds in a workspace or a
// project, and has package rules say whether that is enough. Its checks run in
// the caller's transaction, so a change of role counts at once. It is not a
// library for other programs.
package access

import (
	"net/netip"
	"strings"

	"fieldgate/gateway/problem"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// Actor is who is asking. The zero Actor is an anonymous visitor.
type Actor struct {
	ID        catalog.UserID
	Name      string
	Operator  bool
	Session   catalog.SessionID
	Address   netip.Addr // where the request came from
	Forwarded bool       // Address is from the header of a proxy that the operator has not named, so the sender may have forged it
	UserAgent string
	DeviceID  string
}

// SignedIn reports whether the actor is a user.
func (a Actor) SignedIn() bool { return a.ID != 0 }

// IsPhone reports whether a User-Agent is the mobile app's.
func IsPhone(userAgent string) bool { return strings.HasPrefix(userAgent, "Input/") }

// IsPythonClient also holds for what is built on it, such as the QGIS plugin.
func IsPythonClient(userAgent string) bool { return strings.HasPrefix(userAgent, "Python-client/") }

// ErrSignedOut answers a visitor wherever signing in might help.
var ErrSignedOut = problem.New(problem.SignedOut, "Authentication information is missing or invalid. Sign in again.")

// RoleOf reads a role as the catalog keeps it. What it cannot read gives no access.
func RoleOf(stored string) rules.Role {
	role, err := rules.ParseRole(stored)
	if err != nil {
		return rules.None
	}
	return role
}

// hidden is the one answer for what is missing and for what the actor may not know of.
func hidden(actor Actor, what string) error {
	if !actor.SignedIn() {
		return ErrSignedOut
	}
	return problem.New(problem.NotFound,
		"The requested URL was not found on the server. The %s does not exist, or you have no access to it.", what)
}
