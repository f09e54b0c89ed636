// Package api speaks the Mergin Maps protocol. A handler decodes, calls one
// method of a service, and encodes. It is not a library for other programs.
package api

import (
	"log/slog"
	"strings"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/access"
	"fieldgate/gateway/account"
	"fieldgate/gateway/diagnostic"
	"fieldgate/gateway/naming"
	"fieldgate/gateway/problem"
	"fieldgate/gateway/project"
	"fieldgate/gateway/push"
)

// Server holds the services that the routes call.
type Server struct {
	Accounts    *account.Service
	Diagnostics *diagnostic.Service
	Projects    *project.Service
	Pushes      *push.Service
	Log         *slog.Logger
}

// Mount adds every route to the engine.
func (s *Server) Mount(engine *gin.Engine) {
	for _, route := range Routes() {
		engine.Handle(route.Method, route.Path, func(c *gin.Context) {
			s.reply(c, s.serve(c, route))
		})
	}
	engine.NoRoute(func(c *gin.Context) {
		s.reply(c, problem.New(problem.NotFound, "The requested URL was not found on the server."))
	})
}

func (s *Server) serve(c *gin.Context, route Route) error {
	r := &request{Context: c, ctx: c.Request.Context()}
	if route.Who != Everyone {
		if err := s.authenticate(r); err != nil {
			return err
		}
		if route.Who != Visitors && !r.actor.SignedIn() {
			return access.ErrSignedOut
		}
		if route.Who == Operators && !r.actor.Operator {
			return account.ErrNotOperator
		}
	}
	r.actor.UserAgent, r.actor.DeviceID = headerText(c, "User-Agent"), headerText(c, "X-Device-Id")
	return route.handle(s, r)
}

// authenticate leaves the actor anonymous when there is no token. Signed out, the phone sends a bare "Bearer".
func (s *Server) authenticate(r *request) (err error) {
	token := strings.TrimSpace(strings.TrimPrefix(r.GetHeader("Authorization"), "Bearer"))
	if token != "" {
		r.actor, err = s.Accounts.Authenticate(r.ctx, token)
	}
	return err
}

// headerText returns a header in a form that is fit to be stored.
func headerText(c *gin.Context, name string) string {
	const maxLength = 250
	text := c.GetHeader(name)
	return naming.Printable(text[:min(len(text), maxLength)])
}

// reply answers for a handler that failed. The server's own failures end here, in the log.
func (s *Server) reply(c *gin.Context, err error) {
	if err == nil {
		return
	}
	ctx := c.Request.Context()
	failure := failureFor(err, c.Request)
	if failure.Status >= 500 && ctx.Err() == nil {
		s.Log.ErrorContext(ctx, "request failed", "method", c.Request.Method, "path", c.Request.URL.Path, "error", err)
	}
	if c.Writer.Written() {
		return // too late for words: the body ends short of its length, which breaks the connection
	}
	discardBody(c.Request)
	failure.write(c)
}
