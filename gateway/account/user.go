package account

import (
	"context"
	"errors"
	"net/mail"
	"regexp"
	"strconv"
	"strings"

	"fieldgate/gateway/access"
	"fieldgate/gateway/naming"
	"fieldgate/gateway/problem"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// AdminName is the name of the first operator.
const AdminName = "admin"

// CreateAdmin makes the first operator if there are no users yet, and reports whether it did.
func (s *Service) CreateAdmin(ctx context.Context, password string) (created bool, err error) {
	var hasUsers bool
	err = s.catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		hasUsers, err = tx.HasUsers()
		return err
	})
	if err != nil || hasUsers {
		return false, err
	}
	hash, err := s.passwords.hash(ctx, password)
	if err != nil {
		return false, err
	}
	err = s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		_, err := tx.AddUser(catalog.User{Name: AdminName, PasswordHash: hash, Operator: true}, AdminName, "")
		return err
	})
	if errors.Is(err, catalog.ErrTaken) { // another process was first
		return false, nil
	}
	return err == nil, err
}

// NewUser describes an account to be made.
type NewUser struct {
	Name     string // if empty, made from the email address
	Email    string
	Password string
}

// CreateMember makes a new account that has the role in the workspace at once.
func (s *Service) CreateMember(ctx context.Context, actor access.Actor, in access.WorkspaceRef, u NewUser, role rules.Role) (user catalog.User, err error) {
	hash, err := s.passwords.hash(ctx, u.Password)
	if err != nil {
		return user, err
	}
	err = s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		w, err := access.InWorkspace(tx, actor, in, rules.ManageMembers)
		if err != nil {
			return err
		}
		if err := mayGive(w, role); err != nil {
			return err
		}
		if user, err = addUser(tx, catalog.User{Name: u.Name, Email: u.Email, PasswordHash: hash}); err != nil {
			return err
		}
		return tx.SetMember(w.ID, user.ID, role.String())
	})
	return user, err
}

// mayGive checks that role is one to hold in a workspace, and that the actor may hand it out.
func mayGive(w access.Workspace, role rules.Role) error {
	if role < rules.Guest || role > rules.Owner {
		return problem.New(problem.Invalid, "The role must be guest, reader, editor, writer, admin or owner.")
	}
	if role == rules.Owner {
		return w.Allow(rules.ManageOwners)
	}
	return w.Allow(rules.ManageMembers)
}

func addUser(tx *catalog.Tx, u catalog.User) (_ catalog.User, err error) {
	u.Email = strings.TrimSpace(u.Email)
	if err := checkEmail(u.Email); err != nil {
		return u, err
	}
	if u.Name == "" {
		if u.Name, err = freeName(tx, u.Email); err != nil {
			return u, err
		}
	}
	if err := naming.CheckUser(u.Name); err != nil {
		return u, err
	}
	u, err = tx.AddUser(u, naming.Key(u.Name), naming.Key(u.Email))
	return u, problem.If(err, catalog.ErrTaken, problem.Taken, "A user with that name or email address already exists.")
}

func checkEmail(email string) error {
	const maxLength = 254
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email || len(email) > maxLength {
		return problem.New(problem.Invalid, "%.120q is not an email address.", email)
	}
	return nil
}

var notInMadeNames = regexp.MustCompile(`[^\pL\pN._-]+`)

// freeName makes a username from the start of an address, with a number if it needs one.
func freeName(tx *catalog.Tx, email string) (string, error) {
	local, _, _ := strings.Cut(strings.ToLower(email), "@")
	stem := strings.Trim(notInMadeNames.ReplaceAllString(local, ""), ".")
	if naming.CheckUser(stem) != nil {
		stem = "user"
	}
	for name, n := stem, 2; ; name, n = stem+strconv.Itoa(n), n+1 {
		if _, err := tx.UserByLogin(naming.Key(name)); errors.Is(err, catalog.ErrNotFound) {
			return name, nil
		} else if err != nil {
			return "", err
		}
	}
}

// Profile is a user's account as they see it.
type Profile struct {
	catalog.User
	Workspaces []Workspace
}

// Profile returns the actor's own account.
func (s *Service) Profile(ctx context.Context, actor access.Actor) (p Profile, err error) {
	err = s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		if p.User, err = tx.User(actor.ID); err != nil {
			return err
		}
		p.Workspaces, err = workspacesOf(tx, actor)
		return err
	})
	return p, err
}
