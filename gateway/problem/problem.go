// Package problem holds the errors whose text is meant for the user who caused
// them. Any other error is the server's own, and its text stays in the log.
// It is not a library for other programs.
package problem

import (
	"errors"
	"fmt"
)

// Kind says what sort of thing went wrong. Each front end picks its own reply for it.
type Kind int

// The kinds.
const (
	Invalid    Kind = iota + 1 // the request makes no sense
	SignedOut                  // it takes a valid sign-in
	Forbidden                  // it takes a higher role
	NotFound                   // missing, or hidden from this user
	Taken                      // it exists already
	Impossible                 // well formed, but the state of things does not allow it
	TooLarge
	TooOften // it may work after a wait
)

// Error is something that a user can act on.
type Error struct {
	Kind Kind
	Text string // whole sentences
}

func (e *Error) Error() string { return e.Text }

// New returns an Error of that kind.
func New(kind Kind, format string, args ...any) error {
	return &Error{Kind: kind, Text: fmt.Sprintf(format, args...)}
}

// Is reports whether err is an Error of that kind.
func Is(err error, kind Kind) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Kind == kind
}

// If returns an Error of that kind when err is cause, and otherwise err.
func If(err, cause error, kind Kind, format string, args ...any) error {
	if errors.Is(err, cause) {
		return New(kind, format, args...)
	}
	return err
}
