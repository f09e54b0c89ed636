package account

import (
	"context"
	"errors"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/userdb"
)

var errWrongPassword = errors.New("wrong password")

// guesses counts wrong passwords. Nothing is counted against an account as such, or a stranger could
// lock its user out from afar. A login counts as typed, so the count is the same whether or not it exists.
type guesses struct {
	atLogin     limit // from one network, or one known device, at one login
	fromNetwork limit
	overLimit   *semaphore.Weighted // networks past their rate limit share one hash at a time
}

func newGuesses() guesses {
	return guesses{newLimit(10, time.Minute), newLimit(100, 10*time.Second), semaphore.NewWeighted(1)}
}

// checkPassword returns the user whose login and password these are, errWrongPassword, or errTooOften.
//
// A network past its rate limit still admits those who have signed in from it before: one
// neighbour must not stop a crew. Everyone else there gets errTooOften, after the same work.
func (s *Service) checkPassword(ctx context.Context, actor core.Actor, login, password string) (user userdb.User, err error) {
	login = core.NameKey(strings.TrimSpace(login))
	from := networkOf(actor)
	var now time.Time
	var users []userdb.User
	var guesser sender
	var familiar bool
	err = s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		now = tx.Now
		users, err = usersWithLogin(tx, login)
		if err != nil {
			return err
		}
		guesser, familiar, err = recognize(tx, actor, users[0].ID)
		return err
	})
	if err != nil {
		return user, err
	}
	if !s.guesses.atLogin.left(guesser, login, now) {
		return user, errTooOften
	}
	if !s.guesses.fromNetwork.left(from, "", now) {
		if err := s.guesses.overLimit.Acquire(ctx, 1); err != nil {
			return user, err
		}
		defer s.guesses.overLimit.Release(1)
	}
	user, err = s.passwords.owner(ctx, password, users)
	right := user.ID != 0
	familiar = familiar && user.ID == users[0].ID
	if err != nil {
		return user, err
	}
	// The limits are asked again, or guesses sent all at once would all be answered.
	counts := !right || !familiar && !s.guesses.fromNetwork.left(from, "", now)
	allowed := s.guesses.atLogin.try(guesser, login, now, counts)
	if allowed && (!right || !familiar) {
		allowed = s.guesses.fromNetwork.try(from, "", now, !right)
	}
	switch {
	case !allowed:
		return user, errTooOften
	case !right:
		return user, errWrongPassword
	}
	return user, nil
}

// recognize returns whose rate limit a guess at the user's password counts against, and whether the user has
// signed in from there. A known device has its own: behind some proxies, everyone has the same address.
func recognize(tx *catalog.Tx, actor core.Actor, user catalog.UserID) (guesser sender, familiar bool, err error) {
	device := deviceHash(actor)
	familiar, err = userdb.IsKnownDevice(tx, user, device)
	if err != nil || familiar {
		return sender{name: device}, familiar, err
	}
	guesser = networkOf(actor)
	familiar, err = userdb.SignedInFrom(tx, user, guesser.name)
	guesser.claimed = guesser.claimed && !familiar
	return guesser, familiar, err
}

// usersWithLogin returns the accounts that a login may mean, first the one that holds it. Zero users stand
// in for missing ones, so that the time for checking them does not tell whether an address has an account.
func usersWithLogin(tx *catalog.Tx, login string) ([]userdb.User, error) {
	holder, err := userdb.UserByLogin(tx, login)
	if err != nil && !errors.Is(err, catalog.ErrNotFound) {
		return nil, err
	}
	if !strings.Contains(login, "@") {
		return []userdb.User{holder}, nil
	}
	others, err := userdb.UsersSharingAddress(tx, login)
	if len(others) == 0 {
		others = []userdb.User{{}}
	}
	return append([]userdb.User{holder}, others...), err
}

// unchanged returns the user as they are now, or errWrongPassword if their password is no longer the one that was checked.
func unchanged(tx *catalog.Tx, checked userdb.User) (userdb.User, error) {
	user, err := userdb.GetUser(tx, checked.ID)
	if errors.Is(err, catalog.ErrNotFound) || err == nil && user.PasswordHash != checked.PasswordHash {
		return user, errWrongPassword
	}
	return user, err
}
