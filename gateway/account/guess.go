package account

import (
	"context"
	"errors"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"fieldgate/gateway/access"
	"fieldgate/gateway/allowance"
	"fieldgate/gateway/naming"
	"fieldgate/storage/catalog"
)

var errWrongPassword = errors.New("wrong password")

// guesses counts wrong passwords. Nothing is counted against an account as such, or a stranger could
// lock its user out from afar. A login counts as typed, so the count is the same whether or not it exists.
type guesses struct {
	atLogin     *allowance.Allowance // from one network at one login
	fromNetwork *allowance.Allowance
	slowLane    *semaphore.Weighted // networks past their allowance share one hash at a time
}

func newGuesses() guesses {
	return guesses{allowance.New(10, time.Minute), allowance.New(100, 10*time.Second), semaphore.NewWeighted(1)}
}

// checkPassword returns the user whose login and password these are, errWrongPassword, or errTooOften.
//
// A network past its allowance still admits those who have signed in from it before: one
// neighbour must not stop a crew. Everyone else there gets errTooOften, after the same work.
func (s *Service) checkPassword(ctx context.Context, actor access.Actor, login, password string) (user catalog.User, err error) {
	login = naming.Key(strings.TrimSpace(login))
	from := network(actor.Address)
	pair := from + " " + login
	var now time.Time
	var familiar bool
	err = s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		now = tx.Now
		if user, err = tx.UserByLogin(login); err != nil && !errors.Is(err, catalog.ErrNotFound) {
			return err
		}
		familiar, err = tx.SignedInFrom(user.ID, from)
		return err
	})
	if err != nil {
		return user, err
	}
	if !s.guesses.atLogin.Left(pair, now) {
		return user, errTooOften
	}
	if !s.guesses.fromNetwork.Left(from, now) {
		if err := s.guesses.slowLane.Acquire(ctx, 1); err != nil {
			return user, err
		}
		defer s.guesses.slowLane.Release(1)
	}
	right, err := s.passwords.match(ctx, password, user.PasswordHash)
	switch { // asks again, or guesses sent all at once would all be answered
	case err != nil:
		return user, err
	case !s.guesses.atLogin.Try(pair, now, !right || !familiar && !s.guesses.fromNetwork.Left(from, now)):
		return user, errTooOften
	case right && familiar:
		return user, nil
	case !s.guesses.fromNetwork.Try(from, now, !right):
		return user, errTooOften
	case !right:
		return user, errWrongPassword
	}
	return user, nil
}

// unchanged returns the user as they are now, or errWrongPassword if their password is no longer the one that was checked.
func unchanged(tx *catalog.Tx, checked catalog.User) (catalog.User, error) {
	user, err := tx.User(checked.ID)
	if errors.Is(err, catalog.ErrNotFound) || err == nil && user.PasswordHash != checked.PasswordHash {
		return user, errWrongPassword
	}
	return user, err
}
