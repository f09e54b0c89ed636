package web

import (
	"encoding/json"
	"fmt"
	"html"
	"regexp"
	"strings"

	"fieldgate/gateway/core"
)

// tokenField is the hidden field that render adds to every form that posts.
const tokenField = "_form"

// formToken tells one showing of a form from any other, and says what its user saw. It grants nothing,
// so it is not signed. All but the nonce are digests, and empty where they do not apply.
type formToken struct {
	nonce    string
	user     string // who was signed in
	place    string // the project or workspace that had the name in the form's address
	state    string // of what the form changes; see formSubjects
	question string // the confirmation that the form answers
}

func (t formToken) String() string {
	return strings.Join([]string{t.nonce, t.user, t.place, t.state, t.question}, ".")
}

const digestLength = 32

func parseFormToken(text string) (t formToken, ok bool) {
	parts := strings.Split(text, ".")
	if len(parts) != 5 || len(parts[0]) != digestLength {
		return formToken{}, false
	}
	return formToken{parts[0], parts[1], parts[2], parts[3], parts[4]}, true
}

func digest(value any) string {
	text, _ := json.Marshal(value) // plain data always encodes
	return core.HashToken(string(text))[:digestLength]
}

// place returns the digest of the request's project or workspace.
func (r *request) place() string {
	switch {
	case r.project != nil:
		return digest(r.project.ID)
	case r.workspace != nil:
		return digest(r.workspace.ID)
	}
	return ""
}

// Templates escape the angle brackets and quotes in users' text, so these match only our own tags.
var (
	postingForm = regexp.MustCompile(`<form\s[^>]*\bmethod="post"[^>]*>`)
	formAction  = regexp.MustCompile(`\saction="([^"?]*)`)
)

// addFormTokens puts a token into each form of a page. It comes first, to arrive before any file.
func (r *request) addFormTokens(page []byte) (_ []byte, err error) {
	nonce, states := digest(core.NewToken()), formStates{}
	page = postingForm.ReplaceAllFunc(page, func(tag []byte) []byte {
		token := formToken{nonce: nonce, user: digest(r.actor.ID), question: r.form.asked}
		target := r.Request.URL.EscapedPath()
		if action := formAction.FindSubmatch(tag); action != nil {
			target = html.UnescapeString(string(action[1]))
		}
		if r.isHere(target) {
			token.place = r.place()
		}
		if err == nil {
			token.state, err = states.of(r, target)
		}
		return fmt.Appendf(nil, `%s<input type="hidden" name="%s" value="%s">`, tag, tokenField, token)
	})
	return page, err
}

// isHere reports whether a path is in the request's project or workspace.
func (r *request) isHere(path string) bool {
	switch {
	case r.project != nil:
		return startsLike(path, inProject)
	case r.workspace != nil:
		return startsLike(path, inWorkspace)
	}
	return false
}
