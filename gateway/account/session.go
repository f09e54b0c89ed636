package account

import (
	"bytes"
	"compress/zlib"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"fieldgate/gateway/access"
	"fieldgate/gateway/naming"
	"fieldgate/gateway/problem"
	"fieldgate/storage/catalog"
)

// sessionLife must stay well over an hour: db-sync signs in again whenever less is left.
const sessionLife = 12 * time.Hour

// Session is a sign-in. Only a hash of its token is stored.
type Session struct {
	User    catalog.User
	Token   string
	Expires time.Time
}

// SignIn opens a session for the user with that name or email address.
func (s *Service) SignIn(ctx context.Context, login, password, userAgent string) (Session, error) {
	var session Session
	err := s.catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		session.User, err = tx.UserByLogin(naming.Key(strings.TrimSpace(login)))
		return err
	})
	if err != nil && !errors.Is(err, catalog.ErrNotFound) {
		return Session{}, err
	}
	right, err := s.passwords.match(ctx, password, session.User.PasswordHash)
	if err != nil {
		return Session{}, err
	}
	if !right {
		return Session{}, problem.New(problem.SignedOut, "Invalid username or password")
	}
	err = s.catalog.Write(ctx, func(tx *catalog.Tx) (err error) {
		session.Expires = tx.Now.Add(sessionLife).Truncate(time.Second)
		if session.Token, err = newToken(session.User.Name, session.Expires); err != nil {
			return err
		}
		return tx.AddSession(hashToken(session.Token), session.User.ID, userAgent, session.Expires)
	})
	return session, err
}

// Authenticate returns whose token this is, or access.ErrSignedOut.
func (s *Service) Authenticate(ctx context.Context, token string) (actor access.Actor, err error) {
	err = s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		user, err := tx.SessionUser(hashToken(token))
		actor = ActorOf(user)
		return err
	})
	if errors.Is(err, catalog.ErrNotFound) {
		return access.Actor{}, access.ErrSignedOut
	}
	return actor, err
}

// ActorOf returns the actor that is this user.
func ActorOf(user catalog.User) access.Actor {
	return access.Actor{ID: user.ID, Name: user.Name, Operator: user.Operator}
}

// newToken has the form that the Python client decodes to learn its user and
// expiry. The server believes none of that: the random tail is the secret.
func newToken(username string, expires time.Time) (string, error) {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	err := json.NewEncoder(w).Encode(map[string]string{"username": username, "expire": expires.Format(time.RFC3339)})
	if err = errors.Join(err, w.Close()); err != nil {
		return "", err
	}
	return "." + base64.RawURLEncoding.EncodeToString(packed.Bytes()) + "." + rand.Text(), nil
}

func hashToken(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}
