package httpx

import (
	"errors"
	"net/http"
	"syscall"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/access"
	"fieldgate/gateway/account"
	"fieldgate/gateway/core"
	"fieldgate/gateway/metrics"
	"fieldgate/gateway/push"
	"fieldgate/gateway/quota"
	"fieldgate/storage/catalog"
	"fieldgate/storage/content"
)

// Who says whom a route answers.
type Who int

// The audiences. The zero value is none, so that a route has to name one.
const (
	Everyone  Who = iota + 1 // the token is not read: clients send expired ones here
	Visitors                 // signed in or not
	Users                    // signed in
	Operators                // signed in as an operator
)

// Allow returns the refusal if the actor is not of this audience.
func (w Who) Allow(actor core.Actor) error {
	switch {
	case w >= Users && !actor.SignedIn():
		return access.ErrSignedOut
	case w == Operators && !actor.Operator:
		return account.ErrNotOperator
	}
	return nil
}

// Describe adds to an actor what the request says of its device, and names the actor in the log.
func Describe(actor core.Actor, c *gin.Context) core.Actor {
	metrics.RequestOf(c.Request.Context()).User = actor.Name
	actor.UserAgent, actor.DeviceID = headerText(c, "User-Agent"), headerText(c, "X-Device-Id")
	actor.Address, actor.Forwarded = clientAddress(c)
	metrics.RequestOf(c.Request.Context()).Client = actor.Address.String()
	return actor
}

// headerText returns a header in a form that is fit to be stored.
func headerText(c *gin.Context, name string) string {
	const maxLength = 250
	text := c.GetHeader(name)
	return core.Printable(text[:min(len(text), maxLength)])
}

var statuses = map[core.ProblemKind]int{
	core.Invalid:    http.StatusBadRequest,
	core.SignedOut:  http.StatusUnauthorized,
	core.Forbidden:  http.StatusForbidden,
	core.NotFound:   http.StatusNotFound,
	core.Taken:      http.StatusConflict,
	core.Impossible: http.StatusUnprocessableEntity,
	core.TooOften:   http.StatusTooManyRequests,
	core.TooLarge:   http.StatusRequestEntityTooLarge,
}

// Explain picks the status and the words for an error. The server's own failures get no details.
func Explain(err error) (status int, text string) {
	if e, ok := errors.AsType[*core.Problem](err); ok {
		return statuses[e.Kind], e.Text
	}
	if e, ok := errors.AsType[*push.RefusedError](err); ok {
		// Not 403, for which the phone shows a fixed text instead of the reason.
		return http.StatusUnprocessableEntity, e.Error()
	}
	if e, ok := errors.AsType[*push.InvalidError](err); ok {
		// Not 400, which clients retry if a file's name happens to hold "mismatch".
		return http.StatusUnprocessableEntity, e.Error()
	}
	if e, ok := errors.AsType[*quota.Error](err); ok {
		return http.StatusUnprocessableEntity, e.Error()
	}
	switch {
	case errors.Is(err, push.ErrStale):
		return http.StatusConflict, "The project has changed meanwhile. Look at it again, then repeat this."
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return http.StatusServiceUnavailable, "The server's disk is full. Nothing is lost: tell its operator, and try again later."
	case errors.Is(err, content.ErrUnavailable), errors.Is(err, catalog.ErrUnavailable):
		return http.StatusServiceUnavailable, "The server cannot reach its storage. Nothing is lost: try again later."
	}
	return http.StatusInternalServerError, "The server failed. Try again, and tell its operator if this goes on."
}

// Report hands a failure of the server's own to the log, and adds the request's id to its text.
// It is given what Explain made of err.
func Report(c *gin.Context, err error, status int, text string) string {
	if status < http.StatusInternalServerError {
		return text
	}
	if status == http.StatusServiceUnavailable {
		c.Header("Retry-After", "5")
	}
	request := metrics.RequestOf(c.Request.Context())
	request.Failure = err
	return text + " (Request " + request.ID + ")"
}
