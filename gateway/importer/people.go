package importer

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"fieldgate/gateway/access"
	"fieldgate/gateway/account"
	"fieldgate/gateway/event"
	"fieldgate/gateway/naming"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

const (
	claimTime = 30 * 24 * time.Hour
	// unknownAuthor stands for an author whose account the other server has deleted.
	unknownAuthor = "unknown-author"
)

// author returns the account under which a version is listed. That gives it no access, so the name is enough.
func author(tx *catalog.Tx, name string) (catalog.UserID, error) {
	name = cmp.Or(name, unknownAuthor)
	id, err := tx.NamedUser(naming.Key(name))
	if errors.Is(err, catalog.ErrNotFound) {
		user, err := tx.AddUser(catalog.User{Name: name}, naming.Key(name), "")
		return user.ID, err
	}
	return id, err
}

// account returns the account that is to have a person's roles, and makes it if need be.
// It is zero if a namesake is in the way: their roles must not go to someone else.
func (im *Importer) account(tx *catalog.Tx, p person) (catalog.User, error) {
	nameKey, emailKey := naming.Key(p.Username), naming.Key(p.Email)
	user, err := tx.UserByLogin(nameKey)
	if errors.Is(err, catalog.ErrNotFound) {
		user, err = tx.AddUser(catalog.User{Name: p.Username, Email: p.Email}, nameKey, emailKey)
		if errors.Is(err, catalog.ErrTaken) {
			im.remark(p.Username, "has no role here: another account has, or had, that name or address. Invite them")
			return catalog.User{}, nil
		}
		im.remarkOn(p.Username, naming.CheckUser(p.Username))
	}
	if err != nil {
		return user, err
	}
	switch {
	case user.Email != "" && naming.Key(user.Email) == emailKey:
	case user.Email == "" && user.PasswordHash == "": // they came as an author first
		if err := tx.SetEmail(user.ID, p.Email, emailKey); err == nil {
			user.Email = p.Email
		} else if !errors.Is(err, catalog.ErrTaken) {
			return user, err
		}
	case user.Email == "" && user.Operator: // the first operator has no address
		if p.Username != im.me.Username {
			im.remark(p.Username, "their roles went to the operator of that name here")
		}
	default:
		im.remark(p.Username, "has no role here: an account with that name has another address. Invite them")
		return catalog.User{}, nil
	}
	if !slices.ContainsFunc(im.people, func(known catalog.User) bool { return known.Name == user.Name }) {
		im.people = append(im.people, user)
	}
	return user, nil
}

// ensureWorkspace makes a workspace if need be, and gives these people their roles in it. It lowers none.
func (im *Importer) ensureWorkspace(tx *catalog.Tx, name string, people []person) (catalog.Workspace, error) {
	w, err := tx.WorkspaceByName(naming.Key(name))
	if errors.Is(err, catalog.ErrNotFound) {
		im.remarkOn(name, naming.CheckWorkspace(name))
		w, err = tx.AddWorkspace(name, naming.Key(name))
	}
	if err != nil {
		return w, err
	}
	for _, p := range people {
		if err := im.raise(tx, w, p, access.RoleOf(p.WorkspaceRole)); err != nil {
			return w, err
		}
	}
	// A workspace always has an owner: else the one who imports, or failing that the first operator.
	for _, p := range []person{im.me, {Username: account.AdminName}} {
		if owners, err := tx.Owners(w.ID); err != nil || len(owners) > 0 {
			return w, err
		}
		if err := im.raise(tx, w, p, rules.Owner); err != nil {
			return w, err
		}
	}
	return w, nil
}

func (im *Importer) raise(tx *catalog.Tx, w catalog.Workspace, p person, role rules.Role) error {
	user, err := im.account(tx, p)
	if err != nil || user.ID == 0 {
		return err
	}
	held, err := tx.MemberRole(w.ID, user.ID)
	if err != nil || access.RoleOf(held) >= role || role > rules.Owner {
		return err
	}
	if err := tx.SetMember(w.ID, user.ID, role.String()); err != nil {
		return err
	}
	return event.Record(tx, "", event.Audit{Workspace: w.ID, What: "member-role", Whom: user.Name, From: held, To: role.String()})
}

// mirrorGrants makes a project's direct permissions those that it has on the other server.
func (im *Importer) mirrorGrants(tx *catalog.Tx, project catalog.Project, people []person) error {
	wanted := map[catalog.UserID]string{}
	namesakes := map[string]bool{} // what they hold here was given here
	for _, p := range people {
		if !slices.Contains(rules.ProjectRoles(), access.RoleOf(p.ProjectRole)) {
			continue
		}
		user, err := im.account(tx, p)
		if err != nil {
			return err
		}
		if user.ID != 0 {
			wanted[user.ID] = p.ProjectRole
		} else {
			namesakes[naming.Key(p.Username)] = true
		}
	}
	members, err := tx.Members(project.WorkspaceID) // ensureWorkspace has made each of them one, or a guest
	if err != nil {
		return err
	}
	for _, m := range members {
		held, err := tx.Collaborator(project, m.ID)
		switch role := wanted[m.ID]; {
		case err != nil:
			return err
		case role == held.Granted || namesakes[naming.Key(m.Name)]:
			continue
		case role == "":
			err = tx.DeleteGrant(project.ID, m.ID)
		default:
			err = tx.SetGrant(project, m.ID, role)
		}
		if err != nil {
			return err
		}
		if err := event.Record(tx, "", event.Audit{Project: project, What: "project-permission", Whom: m.Name, From: held.Granted, To: wanted[m.ID]}); err != nil {
			return err
		}
	}
	return nil
}

// makeClaims makes a link for each person who can neither sign in nor has one already.
func (im *Importer) makeClaims(ctx context.Context) error {
	for _, user := range im.people {
		if user.PasswordHash != "" || user.Disabled {
			continue
		}
		claim := Claim{Username: user.Name, Email: user.Email}
		if !im.DryRun {
			var hasOne bool
			err := im.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
				hasOne, err = tx.HasPasswordLink(user.ID)
				return err
			})
			if err != nil {
				return err
			} else if hasOne {
				continue
			}
			made, err := im.Accounts.Shell().NewResetLink(ctx, user.ID, claimTime)
			if err != nil {
				return err
			}
			claim.Link = im.Site.To(made.Path)
		}
		im.report.Claims = append(im.report.Claims, claim)
	}
	return nil
}
