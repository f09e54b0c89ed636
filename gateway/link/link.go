// Package link knows the addresses of the dashboard's pages, for whatever points
// at them: other pages, mails, replies of the API. It is not a library for other programs.
package link

import (
	"fmt"
	"net/url"
	"strings"
)

// Workspace returns the path of a workspace's first page.
func Workspace(name string) string { return "/workspaces/" + url.PathEscape(name) }

// Project returns the path of a project's first page.
func Project(workspace, name string) string {
	return "/projects/" + url.PathEscape(workspace) + "/" + url.PathEscape(name)
}

// Decision returns the path of the page about one verdict.
func Decision(workspace, project, id string) string {
	return Project(workspace, project) + "/decisions/" + url.PathEscape(id)
}

// Invitation returns the path of the page at which an invitation is answered.
func Invitation(token string) string { return "/invitations/" + url.PathEscape(token) }

// Reset returns the path at which a link's holder chooses a new password.
func Reset(token string) string { return "/login/reset/" + token }

// Register returns the path at which a newcomer, whose address the link proves, makes an account.
func Register(token string) string { return "/register/" + token }

// Address returns the path at which a user confirms a new address.
func Address(token string) string { return "/account/address/" + token }

// Portal returns the path that an accountant's link opens.
func Portal(token string) string { return "/portal/" + token }

// Site is the server's address as its users type it, such as https://maps.example.org.
// It is empty if the operator has not said.
type Site string

// To returns the whole URL of a path. Mails use this: they must not believe a request's Host header.
func (s Site) To(path string) string { return string(s) + path }

// Secure reports whether browsers reach the site over TLS.
func (s Site) Secure() bool { return strings.HasPrefix(string(s), "https://") }

// UnmarshalText reads the operator's setting.
func (s *Site) UnmarshalText(text []byte) error {
	u, err := url.Parse(strings.TrimSuffix(string(text), "/"))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.Path != "" || u.RawQuery != "" || u.User != nil {
		return fmt.Errorf("%q is not an address such as https://maps.example.org, without a path", text)
	}
	*s = Site(u.Scheme + "://" + u.Host)
	return nil
}
