package harness

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
)

// Reply is the server's answer, read to its end. Its checks fail the test that sent the request.
type Reply struct {
	Status int
	Header http.Header
	Body   []byte

	t       testing.TB
	request string
}

// ReadReply reads the answer to a request, which failures name by that description.
func ReadReply(t testing.TB, request string, response *http.Response) *Reply {
	t.Helper()
	body := Must(io.ReadAll(response.Body))(t)
	return &Reply{Status: response.StatusCode, Header: response.Header, Body: body, t: t, request: request}
}

func (r *Reply) String() string {
	return fmt.Sprintf("%.200s: %d %.1500s", r.request, r.Status, r.Body)
}

// Succeeded reports whether the status is 2xx.
func (r *Reply) Succeeded() bool { return r.Status/100 == 2 }

// OK wants any 2xx status.
func (r *Reply) OK() *Reply {
	r.t.Helper()
	if !r.Succeeded() {
		r.t.Fatalf("want success, got %v", r)
	}
	return r
}

// Want wants this status.
func (r *Reply) Want(status int) *Reply {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("want %d, got %v", status, r)
	}
	return r
}

// Into decodes the JSON body.
func (r *Reply) Into(value any) {
	r.t.Helper()
	if err := json.Unmarshal(r.Body, value); err != nil {
		r.t.Fatalf("%v in %v", err, r)
	}
}

// Problem is the body of an error.
type Problem struct {
	Status     int
	Code       string
	Detail     string
	Violations []Object
	Faults     []Fault
	Decision   string
}

// Fault is what makes one file of a push invalid.
type Fault struct{ Path, Reason string }

// Fails wants an error of this status, in the form that clients can read, whose detail has all the words.
func (r *Reply) Fails(status int, words ...string) Problem {
	r.t.Helper()
	var p Problem
	r.Want(status).Into(&p)
	if kind := r.Header.Get("Content-Type"); kind != "application/problem+json" && kind != "application/json" {
		r.t.Errorf("the Python client cannot read an error of type %q: %v", kind, r)
	}
	if p.Status != status || p.Detail == "" {
		r.t.Errorf("want the status and a detail in the body, got %v", r)
	}
	WantWords(r.t, p.Detail, words...)
	return p
}

// Refused wants a push that a rule has stopped.
func (r *Reply) Refused(words ...string) Problem {
	r.t.Helper()
	p := r.Fails(http.StatusUnprocessableEntity, words...)
	if p.Code != "PushRefused" || len(p.Violations) == 0 {
		r.t.Errorf("want PushRefused with violations, got %v", r)
	}
	return p
}

// Invalid wants a push that nobody may make.
func (r *Reply) Invalid(words ...string) Problem {
	r.t.Helper()
	p := r.Fails(http.StatusUnprocessableEntity, words...)
	if p.Code != "PushInvalid" {
		r.t.Errorf("want PushInvalid, got %v", r)
	}
	return p
}

// WantWords wants each of the words in text, in any letter case.
func WantWords(t testing.TB, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(strings.ToLower(text), strings.ToLower(word)) {
			t.Errorf("want %q in: %s", word, text)
		}
	}
}

// ID wants a success, and returns the id in its body.
func (r *Reply) ID() int {
	r.t.Helper()
	var made struct{ ID int }
	r.OK().Into(&made)
	return made.ID
}

// WantWithout wants the body not to have these words.
func (r *Reply) WantWithout(words string) {
	r.t.Helper()
	if strings.Contains(string(r.Body), words) {
		r.t.Errorf("%q is in %v", words, r)
	}
}
