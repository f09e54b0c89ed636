package importer

import (
	"cmp"
	"errors"
	"strings"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/importdb"
	"fieldgate/storage/catalog/userdb"
	"fieldgate/storage/catalog/workspacedb"
)

// unknownAuthor stands for an author whose account the other server has deleted.
const unknownAuthor = "unknown-author"

// author returns the account under which a version is listed. That gives it no access, so the name is enough.
func author(tx *catalog.Tx, name string) (catalog.UserID, error) {
	name = cmp.Or(name, unknownAuthor)
	id, err := userdb.NamedUser(tx, core.NameKey(name))
	if errors.Is(err, catalog.ErrNotFound) {
		user, err := importdb.AddImportedUser(tx, userdb.User{Name: name}, core.NameKey(name), "")
		return user.ID, err
	}
	return id, err
}

// matchAccounts returns the accounts of these people by their id there. Someone who can have none is left out.
func (im *Importer) matchAccounts(tx *catalog.Tx, people []person) (map[int64]importdb.ImportedUser, error) {
	accounts, done := map[int64]importdb.ImportedUser{}, map[int64]bool{}
	for _, p := range people {
		if done[p.ID] {
			continue
		}
		done[p.ID] = true
		user, obstacle, err := im.account(tx, p)
		switch {
		case err != nil:
			return nil, err
		case obstacle != "":
			im.remark(p.Username, "their roles there were not brought: %s", obstacle)
		default:
			accounts[p.ID] = user
		}
	}
	return accounts, nil
}

// account returns the account that is to have a person's roles, and makes it if need be, or says what is in the way.
// One without TheirID is only likely to be theirs: it can lose roles, and gains none.
func (im *Importer) account(tx *catalog.Tx, p person) (user importdb.ImportedUser, obstacle string, err error) {
	user, err = importdb.UserFromSource(tx, im.sourceID, p.ID)
	if errors.Is(err, catalog.ErrNotFound) {
		user, err = importdb.ImportedUserByName(tx, im.sourceID, core.NameKey(p.Username))
	}
	switch {
	case errors.Is(err, catalog.ErrNotFound):
		user = importdb.ImportedUser{Made: true}
		user.User, err = importdb.AddImportedUser(tx, userdb.User{Name: p.Username, Email: p.Email}, core.NameKey(p.Username), core.NameKey(p.Email))
		if errors.Is(err, catalog.ErrTaken) {
			return user, "another account here has their address. Invite them", nil
		} else if err != nil {
			return user, "", err
		}
		im.remarkOn(p.Username, core.CheckUsername(p.Username))
	case err != nil:
		return user, "", err
	case user.Deleted:
		return user, "the account with their name was deleted here", nil
	case user.TheirID == p.ID:
	case user.TheirID != 0 && im.accounts.state(user) != deleted:
		return user, "the account with their name here belongs to someone who had that name there. Invite them", nil
	case user.Email != "" && sameName(user.Email, p.Email):
		if !user.EmailProven && !user.Imported {
			return user, "an account here has their name and address, but nobody has proved that address. Invite them", nil
		}
	case user.Email == "" && user.Operator && p.ID == im.me.ID: // whoever runs the import holds both accounts
	case user.Imported && !user.Matched: // by an import that recorded no ids, or as an author
		workspaces, err := workspacedb.WorkspacesOf(tx, user.ID)
		if err != nil || user.Email != "" || user.PasswordHash != "" || user.Operator || len(workspaces) > 0 {
			return user, "", err
		}
		user.Made = true
	default:
		return user, "an account here has their name and another address. Invite them", nil
	}
	user.TheirID = p.ID
	if err := importdb.SetUserSource(tx, im.sourceID, user); err != nil {
		return user, "", err
	}
	err = im.followAddress(tx, &user, p.Email)
	return user, "", err
}

// followAddress changes only an address that this server gave: mail to it can set the account's password.
func (im *Importer) followAddress(tx *catalog.Tx, user *importdb.ImportedUser, email string) error {
	if email == "" || sameName(user.Email, email) || user.Operator {
		return nil
	}
	err := catalog.ErrTaken
	if user.Made && !user.EmailProven {
		err = userdb.SetEmail(tx, user.ID, email, core.NameKey(email))
	}
	if errors.Is(err, catalog.ErrTaken) {
		im.remark(user.Name, "their address is %s there, and stays %s here", email, cmp.Or(user.Email, "empty"))
		return nil
	}
	if user.Email != "" {
		im.remark(user.Name, "their address changes from %s to %s, as it did there", user.Email, email)
	}
	user.Email = email
	return err
}

// remarkOnDeactivated names those who never came, because the other server hides their roles.
func (im *Importer) remarkOnDeactivated(tx *catalog.Tx) error {
	var names []string
	for _, p := range im.accounts.deactivated {
		if _, came := im.people[core.NameKey(p.Username)]; came {
			continue
		}
		_, err := importdb.UserFromSource(tx, im.sourceID, p.ID)
		if errors.Is(err, catalog.ErrNotFound) {
			names = append(names, p.Username)
		} else if err != nil {
			return err
		}
	}
	if len(names) > 0 {
		im.remark(strings.Join(names, ", "), "deactivated there, so no roles were brought. To bring them, activate the account and import again")
	}
	return nil
}
