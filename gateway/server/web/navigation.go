package web

import (
	"errors"
	"net/http"
	"net/url"
	"strings"

	"fieldgate/gateway/core"
	"fieldgate/gateway/project"
)

// SignInLink returns the address of the sign-in form, which leads back to a project's page or an invitation.
func (v *view) SignInLink() string {
	next := v.r.field("next")
	if v.r.Request.Method == http.MethodGet && (v.Project != nil || strings.HasPrefix(v.Path(), core.InvitationPath(""))) {
		next = v.r.Request.URL.RequestURI()
	}
	if next == "" {
		return "/login"
	}
	return "/login?" + url.Values{"next": {next}}.Encode()
}

// Back returns where an error page leads: to the page that had the form, or else to the project or workspace.
func (v *view) Back() string {
	from, here := v.r.Request.Referer(), v.r.site().To(v.Path())
	if v.r.Request.Method == http.MethodPost && strings.HasPrefix(from, v.r.site().To("/")) && from != here {
		return from
	}
	if v.Here() == "" {
		return "/"
	}
	return v.Here()
}

// binLink returns the address of the bin, if what went wrong can be put right there.
func binLink(err error) string {
	taken, inBin := errors.AsType[*project.NameInBinError](err)
	if !inBin {
		return ""
	}
	return core.WorkspacePath(taken.Workspace) + "#bin"
}

// errorTitle words a status for people.
func errorTitle(status int) string {
	switch {
	case status == http.StatusNotFound:
		return "Not found"
	case status == http.StatusForbidden:
		return "That is not allowed"
	case status == http.StatusTooManyRequests:
		return "Wait a while, then try again"
	case status >= http.StatusInternalServerError:
		return "The server has a problem"
	}
	return "That could not be done"
}
