package diffcheck

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// InvalidError reports a malformed or forbidden changeset, or a file that is
// empty, damaged or no database.
type InvalidError struct {
	Reason string
}

func (e *InvalidError) Error() string { return e.Reason }

func invalid(format string, args ...any) error {
	return &InvalidError{Reason: fmt.Sprintf(format, args...)}
}

// ConflictError reports a well-formed changeset that does not fit its base.
type ConflictError struct {
	Layer  string // empty if no single layer is at fault
	Row    string // such as `fid = 7`; empty if no single row is at fault
	Reason string
	Remedy string // what the author of the changeset can do
}

func (e *ConflictError) Error() string {
	place := "the changes do not fit"
	if e.Layer != "" {
		place += fmt.Sprintf(" layer %q", e.Layer)
	}
	if e.Row != "" {
		place += ", row " + e.Row
	}
	return place + ": " + e.Reason + ". " + e.Remedy
}

// IsFault tells what is wrong with an input, an [*InvalidError] or a [*ConflictError], from a failure to look at it.
func IsFault(err error) bool {
	_, invalid := errors.AsType[*InvalidError](err)
	_, conflict := errors.AsType[*ConflictError](err)
	return invalid || conflict
}

const (
	remedyPull      = "Get the latest version of the file and make the edit there."
	remedyUnique    = "Correct the value. To swap unique values between rows, go through a spare value and sync after each step."
	remedyReference = "Restore the row referred to, or first remove the rows that refer to it and sync."
	remedyCascade   = "If the row went with a deleted parent, delete the children first, sync, then delete the parent."
	remedyWholeFile = "Devices cannot apply this edit as a diff: undo it, or have a writer upload the whole file in the dashboard."
)

// describeValue prints a value for a message, cut short because it is a stranger's.
func describeValue(v any) string {
	switch v := v.(type) {
	case nil:
		return "NULL"
	case string:
		return fmt.Sprintf("%.60q", v)
	case []byte:
		return "(" + strconv.Itoa(len(v)) + " bytes)"
	default:
		return fmt.Sprint(v)
	}
}

// describeKey names a row by its key, given the values of the stored fields.
func describeKey(fields []Field, row []any) string {
	var parts []string
	for i, f := range fields {
		if f.Key {
			parts = append(parts, f.Name+" = "+describeValue(row[i]))
		}
	}
	return strings.Join(parts, " and ")
}
