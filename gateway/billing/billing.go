// Package billing keeps plans, invoices and the links by which accountants read
// them. It takes no payments.
package billing

import (
	"strings"
	"unicode/utf8"

	"fieldgate/gateway/access"
	"fieldgate/gateway/account"
	"fieldgate/gateway/core"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/workspacedb"
	"fieldgate/storage/content"
)

// Service carries out what a workspace's owners and their accountants do.
type Service struct {
	catalog  *catalog.Catalog
	contents *content.Store
}

// New returns a Service.
func New(c *catalog.Catalog, contents *content.Store) *Service { return &Service{c, contents} }

// Operator carries out what an operator does.
type Operator struct {
	s    *Service
	name string
}

// AsOperator is the only way to an Operator, so that no method of it can forget the check.
func (s *Service) AsOperator(actor core.Actor) (Operator, error) {
	if !actor.Operator {
		return Operator{}, account.ErrNotOperator
	}
	return Operator{s, actor.Name}, nil
}

// Key opens the invoices of one workspace, inside a transaction, or says why it does not.
type Key func(*catalog.Tx) (workspacedb.Workspace, error)

// OwnerKey opens a workspace's invoices to an actor who owns it.
func OwnerKey(actor core.Actor, ref access.WorkspaceRef) Key {
	return func(tx *catalog.Tx) (workspacedb.Workspace, error) {
		w, err := access.InWorkspace(tx, actor, ref, rules.ManageBilling)
		return w.Workspace, err
	}
}

// Key opens any workspace's invoices.
func (o Operator) Key(id catalog.WorkspaceID) Key {
	return func(tx *catalog.Tx) (workspacedb.Workspace, error) {
		w, err := workspacedb.GetWorkspace(tx, id)
		return w, ifMissing(err, "workspace")
	}
}

// with makes a transaction of work in the workspace that the key opens.
func with(key Key, work func(*catalog.Tx, workspacedb.Workspace) error) func(*catalog.Tx) error {
	return func(tx *catalog.Tx) error {
		w, err := key(tx)
		if err != nil {
			return err
		}
		return work(tx, w)
	}
}

func ifMissing(err error, what string) error {
	return core.ProblemIf(err, catalog.ErrNotFound, core.NotFound, "There is no such %s.", what)
}

// cleanName returns a line that must be there, without the spaces around it.
func cleanName(what, text string) (string, error) {
	const maxLength = 100
	text = strings.TrimSpace(text)
	if text == "" {
		return "", core.NewProblem(core.Invalid, "The %s is missing.", what)
	}
	return text, checkLine(what, text, maxLength)
}

func checkLine(what, text string, maxLength int) error {
	if utf8.RuneCountInString(text) > maxLength {
		return core.NewProblem(core.Invalid, "The %s is longer than %d characters.", what, maxLength)
	}
	if core.Printable(text) != text {
		return core.NewProblem(core.Invalid, "The %s holds an invisible or broken character.", what)
	}
	return nil
}
