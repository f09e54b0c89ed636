package rules

import (
	"fmt"
	"slices"
)

// Role is a member's role in a workspace, or a permission in one project.
// Roles are ordered: each may do what the lower ones may.
type Role int

// The roles, lowest first.
const (
	None  Role = iota // no access
	Guest             // in a workspace only through some of its projects
	Reader
	Editor
	Writer
	Admin // of a workspace; an owner in each of its projects
	Owner
	Nobody // held by no one; a rule can require it
)

var roleNames = [...]string{"none", "guest", "reader", "editor", "writer", "admin", "owner", "nobody"}

// MemberRoles lists the roles that a member of a workspace can have, lowest first.
func MemberRoles() []Role { return []Role{Reader, Editor, Writer, Admin, Owner} }

// ProjectRoles lists the permissions that can be granted in one project, lowest first.
func ProjectRoles() []Role { return []Role{Reader, Editor, Writer, Owner} }

// ParseRole returns the role with that name.
func ParseRole(name string) (Role, error) {
	i := slices.Index(roleNames[:], name)
	if i < 0 {
		return None, fmt.Errorf("%q is not a role", name)
	}
	return Role(i), nil
}

func (r Role) String() string {
	if r < None || r > Nobody {
		return fmt.Sprintf("Role(%d)", int(r))
	}
	return roleNames[r]
}

// MarshalText writes the role's name.
func (r Role) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads a role's name.
func (r *Role) UnmarshalText(name []byte) (err error) {
	*r, err = ParseRole(string(name))
	return err
}
