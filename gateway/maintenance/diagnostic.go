package maintenance

import (
	"context"
	"fmt"
	"io"
	"time"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/userdb"
)

// MaxDiagnosticLogSize bounds one log. Clients send 5 MiB of log and a short header.
const MaxDiagnosticLogSize = 6 << 20

// Users and strangers each have this much room, so that a stranger cannot push out a crew's logs.
const (
	keptBytes = 50 << 20
	keptLogs  = 200
	keptFor   = 30 * 24 * time.Hour
)

// DiagnosticLogs takes and shows diagnostic logs.
type DiagnosticLogs struct {
	catalog *catalog.Catalog
	off     bool
}

// NewDiagnosticLogs returns the logs in a catalog. If off, it takes no logs, and still shows and expires those that it has.
func NewDiagnosticLogs(c *catalog.Catalog, off bool) *DiagnosticLogs {
	return &DiagnosticLogs{catalog: c, off: off}
}

// Add stores a log and drops the oldest ones beyond the room. The claimed username counts only for a visitor.
func (s *DiagnosticLogs) Add(ctx context.Context, actor core.Actor, app, claimed string, log io.Reader) error {
	if s.off {
		return core.NewProblem(core.NotFound, "This server does not take diagnostic logs.")
	}
	body, err := io.ReadAll(log)
	if err != nil {
		return err
	}
	if len(body) == 0 {
		return core.NewProblem(core.Invalid, "The log is empty.")
	}
	entry := userdb.DiagnosticLog{App: label(app), Username: label(claimed), SignedIn: actor.SignedIn()}
	if entry.SignedIn {
		entry.Username = actor.Name
	}
	return s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		if err := userdb.AddDiagnosticLog(tx, entry, body); err != nil {
			return err
		}
		return userdb.TrimDiagnosticLogs(tx, entry.SignedIn, keptLogs, keptBytes)
	})
}

func label(text string) string { return core.Printable(fmt.Sprintf("%.100s", text)) }

var errNotOperator = core.NewProblem(core.Forbidden, "Only an operator may read diagnostic logs.")

// List describes every log, newest first.
func (s *DiagnosticLogs) List(ctx context.Context, actor core.Actor) ([]userdb.DiagnosticLog, error) {
	if !actor.Operator {
		return nil, errNotOperator
	}
	return catalog.ReadValue(ctx, s.catalog, userdb.DiagnosticLogs)
}

// Body returns a log as it was sent.
func (s *DiagnosticLogs) Body(ctx context.Context, actor core.Actor, id int64) ([]byte, error) {
	if !actor.Operator {
		return nil, errNotOperator
	}
	body, err := catalog.ReadValue(ctx, s.catalog, func(tx *catalog.Tx) ([]byte, error) { return userdb.DiagnosticLogBody(tx, id) })
	return body, core.ProblemIf(err, catalog.ErrNotFound, core.NotFound, "There is no such log. It may have expired.")
}

// Expire forgets the logs that have been kept long enough.
func (s *DiagnosticLogs) Expire(ctx context.Context) error {
	return s.catalog.Write(ctx, func(tx *catalog.Tx) error { return userdb.DeleteDiagnosticLogs(tx, tx.Now.Add(-keptFor)) })
}
