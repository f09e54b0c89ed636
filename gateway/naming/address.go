package naming

import (
	"fmt"
	"regexp"
)

// The phone pastes names into its addresses as they are. There # ends the address, and % before two hexadecimal
// digits is decoded. It joins workspace and project by a template, in which %1 or %L1 is a placeholder. A workspace's
// name also goes into a query, where + is a space and ; voids the parameter. The Python client escapes all of them.
var (
	breaksProject   = regexp.MustCompile(`#|%([[:xdigit:]]{2}|L?\d)`)
	breaksWorkspace = regexp.MustCompile(breaksProject.String() + `|[+;]`)
)

// PhoneFlawOfProject says why the mobile app cannot use a project's name, or returns "".
func PhoneFlawOfProject(name string) string { return phoneFlaw(breaksProject, name) }

// PhoneFlawOfWorkspace says why the mobile app cannot use a workspace's name, or returns "".
func PhoneFlawOfWorkspace(name string) string { return phoneFlaw(breaksWorkspace, name) }

func phoneFlaw(breaks *regexp.Regexp, name string) string {
	part := breaks.FindString(name)
	if part == "" {
		return ""
	}
	return fmt.Sprintf("the mobile app cannot use a name with %q in it", part)
}
