package account

import (
	"context"
	"errors"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/userdb"
)

// AdminName is the name of the first operator.
const AdminName = "admin"

// notChosen stands for the first operator's password until they have one. Nothing matches it.
// It is not empty, since an import hands out links to accounts without a password.
const notChosen = "not chosen"

// CreateAdmin makes the first operator if there are no users yet. While no operator can sign in, it gives
// that account the password or, if that is empty, returns the path of a new link with which to choose one.
func (s *Service) CreateAdmin(ctx context.Context, password string) (path string, err error) {
	var due bool
	err = s.catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		_, due, err = adminToSetUp(tx)
		return err
	})
	if err != nil || !due {
		return "", err
	}
	hash := notChosen
	if password != "" {
		hash, err = s.passwords.hash(ctx, password)
		if err != nil {
			return "", err
		}
	}
	err = s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		admin, due, err := adminToSetUp(tx) // another process may have been first
		if err != nil || !due {
			return err
		}
		if err := setUpAdmin(tx, &admin, hash); err != nil || password != "" {
			return err
		}
		// Earlier links stay good until one is used: replicas start at once, and each prints its own.
		token, err := addLink(tx, userdb.PasswordLink{User: admin.ID, Expires: tx.Now.Add(HandedLinkLife)})
		path = core.ResetPath(token)
		return err
	})
	return path, err
}

// adminToSetUp reports whether the first operator is yet to be made, or is needed and has no password.
func adminToSetUp(tx *catalog.Tx) (admin userdb.User, due bool, err error) {
	admin, err = userdb.UserByLogin(tx, AdminName)
	if errors.Is(err, catalog.ErrNotFound) {
		hasUsers, err := userdb.HasUsers(tx)
		return admin, !hasUsers, err
	}
	if err != nil || admin.PasswordHash != notChosen || !admin.Operator || admin.Disabled {
		return admin, false, err
	}
	others, err := userdb.HasOtherOperatorWithPassword(tx, admin.ID)
	return admin, !others, err
}

func setUpAdmin(tx *catalog.Tx, admin *userdb.User, hash string) (err error) {
	if admin.ID == 0 {
		*admin, err = userdb.AddUser(tx, userdb.User{Name: AdminName, PasswordHash: hash, Operator: true}, AdminName, "")
		if err != nil {
			return err
		}
		return recordCreation(tx, "", *admin)
	}
	if hash == notChosen {
		return nil
	}
	return setPassword(tx, "", "password-changed", *admin, hash, "")
}
