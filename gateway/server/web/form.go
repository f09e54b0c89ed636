package web

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/core"
	"fieldgate/gateway/server/httpx"
)

// sentForm is what a request knows about the form that it takes, or shows.
type sentForm struct {
	token    formToken
	key      httpx.SubmissionKey
	first    bool       // this request is the one that runs the form
	earlier  *formReply // the reply to the request that was
	outdated error      // why the form does not fit what is there now

	preview    bool   // the handler changes nothing, so its reply is not kept
	rechecking bool   // the handler runs as if unconfirmed, to ask its question again
	ifChanged  string // its own words for a question that has changed by then
	asked      string // the digest of the question that the reply asks
	page       []byte // the reply, unless that is a redirect
}

// formReply is what a form was answered.
type formReply struct {
	Status   int
	Location string
	Cookies  []string
	Page     []byte
}

var (
	errSentBefore   = errors.New("the form was sent before")
	errSameQuestion = errors.New("the question is the one that was answered")

	errOtherUser = core.NewProblem(core.Taken,
		"Nothing was changed: this form was opened under another account than the one that is signed in.")
	errOtherPlace = core.NewProblem(core.Taken,
		"Nothing was changed: the name in this form's address belongs to another project or workspace than when you opened it.")
	errOtherState = core.NewProblem(core.Taken,
		"Nothing was changed: someone has changed this since you opened the page. Look at it again, then repeat this.")
)

// takeForm answers a form of one of our pages, and reports whether the request is one. The form runs
// once however often it is sent, and only on what its user saw. refusal is what admit said.
func (s *Server) takeForm(r *request, route Route, refusal error) bool {
	if route.Method != http.MethodPost || s.origins.Check(r.Request) != nil || !r.readFormToken() {
		return false
	}
	if refusal != nil {
		s.refuseForm(r, refusal)
		return true
	}
	// A second click makes the browser hang up on the first request, whose reply it then needs.
	r.ctx = context.WithoutCancel(r.ctx)
	err := s.runForm(r, route)
	if r.form.first {
		s.keepReply(r, err)
	}
	switch {
	case r.form.earlier != nil:
		r.repeat(*r.form.earlier)
	case r.form.outdated != nil:
		s.showUnsent(r, r.form.outdated)
	case err != nil:
		s.fail(r, err, route.shownOn)
	}
	return true
}

func (r *request) isMultipart() bool { return r.ContentType() == gin.MIMEMultipartPOSTForm }

func (r *request) readFormToken() (found bool) {
	if r.isMultipart() {
		r.form.token, found = parseFormToken(r.peekMultipartToken())
		return found
	}
	if r.Request.PostForm == nil && r.parseForm() != nil {
		return false
	}
	for _, text := range r.Request.PostForm[tokenField] { // a draft's own comes last, and counts
		r.form.token, found = parseFormToken(text)
	}
	r.Request.PostForm.Del(tokenField) // a confirmation repeats the other fields
	return found
}

// formKey covers the values too: the same form with another value is another action.
func (r *request) formKey(values string) httpx.SubmissionKey {
	return httpx.NewSubmissionKey(r.form.token.String(), r.Request.URL.RequestURI(), values)
}

func (s *Server) runForm(r *request, route Route) error {
	if r.isMultipart() {
		r.beforeBodyEnds(func(sum string) error { return s.beginForm(r, route, r.formKey(sum)) })
	} else if err := s.beginForm(r, route, r.formKey(r.Request.PostForm.Encode())); err != nil {
		return err
	}
	if r.confirmed() && r.form.token.question != "" {
		r.form.rechecking = true
		err := route.handle(s, r)
		r.form.rechecking = false
		if !errors.Is(err, errSameQuestion) {
			return err
		}
	}
	return route.handle(s, r)
}

// beginForm returns nil if the handler may go ahead.
func (s *Server) beginForm(r *request, route Route, key httpx.SubmissionKey) (err error) {
	if route.Who >= httpx.Users && r.form.token.user != digest(r.actor.ID) {
		r.form.outdated = errOtherUser
		return errOtherUser
	}
	var earlier formReply
	r.form.key = key
	r.form.first, err = s.Forms.Begin(r.Request.Context(), key, &earlier)
	if err != nil {
		return err
	}
	if !r.form.first {
		r.form.earlier = &earlier
		return errSentBefore
	}
	state, err := formStates{}.of(r, r.Request.URL.EscapedPath())
	switch seen := r.form.token; {
	case err != nil:
		return err
	case seen.place != "" && seen.place != r.place():
		r.form.outdated = errOtherPlace
	case seen.state != "" && state != "" && seen.state != state:
		r.form.outdated = errOtherState
	}
	return r.form.outdated
}

// keepReply keeps what the handler answered, unless it changed nothing: such a form may be sent again.
func (s *Server) keepReply(r *request, failure error) {
	ctx, header := context.WithoutCancel(r.ctx), r.Writer.Header()
	var err error
	if failure != nil || r.form.preview || r.Writer.Status() >= http.StatusBadRequest {
		err = s.Forms.Cancel(ctx, r.form.key)
	} else {
		err = s.Forms.Finish(ctx, r.form.key, formReply{
			Status: r.Writer.Status(), Location: header.Get("Location"), Cookies: header.Values("Set-Cookie"), Page: r.form.page,
		})
	}
	if err != nil {
		s.Log.WarnContext(ctx, "could not keep the reply to a form", "error", err)
	}
}

func (r *request) repeat(reply formReply) {
	for _, cookie := range reply.Cookies {
		r.Writer.Header().Add("Set-Cookie", cookie)
	}
	r.Header("Location", reply.Location)
	r.Data(reply.Status, gin.MIMEHTML+"; charset=utf-8", reply.Page)
}

// refuseForm answers a form whose sender or address was refused. Its own first send can be the cause,
// by leaving, renaming or deleting. That one's redirect is repeated, but no page, which takes access.
func (s *Server) refuseForm(r *request, refusal error) {
	var earlier formReply
	sent, err := s.Forms.Result(r.ctx, r.formKey(r.Request.PostForm.Encode()), &earlier)
	switch {
	case err != nil:
		s.fail(r, err, nil)
	case sent && earlier.Location != "":
		r.repeat(earlier)
	case core.IsProblem(refusal, core.SignedOut):
		s.signInForForm(r, !sent)
	case len(r.typedValues()) > 0:
		s.showUnsent(r, refusal)
	default:
		s.fail(r, refusal, nil)
	}
}

// previews is for a handler that changes nothing: it runs again for each send, and stops when the browser hangs up.
func (r *request) previews() { r.form.preview, r.ctx = true, r.Request.Context() }

// ask notes the question that the reply asks. It returns errSameQuestion if the user has just said yes to it.
func (r *request) ask(question confirmation) error {
	if r.form.rechecking {
		if digest(question) == r.form.token.question {
			return errSameQuestion
		}
		r.status = http.StatusConflict
		r.problem = cmp.Or(r.form.ifChanged, "Someone has changed this meanwhile, so nothing was done. Check it again.")
	}
	r.form.asked, r.form.preview = digest(question), true
	return nil
}
