package account

import (
	"context"

	"fieldgate/storage/catalog"
)

// These methods check no permission. They are for whoever has the server's own shell.

// Find returns the user with that name or email address.
func (s *Service) Find(ctx context.Context, login string) (user catalog.User, err error) {
	err = s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		user, err = findUser(tx, login)
		return err
	})
	return user, err
}

// SetPassword replaces a user's password and signs them out everywhere.
func (s *Service) SetPassword(ctx context.Context, user catalog.UserID, password string) error {
	hash, err := s.passwords.hash(ctx, password)
	if err != nil {
		return err
	}
	return s.catalog.Write(ctx, func(tx *catalog.Tx) error { return tx.SetPassword(user, hash) })
}
