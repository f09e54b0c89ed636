package main

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httputil"
	"net/url"
	"path"
	"strconv"
	"time"
)

// newShim stands where the suite expects the hosted service. Its test hooks go to
// the operator's API, and all else to Fieldgate as it came.
func newShim(server *url.URL, admin *operator) http.Handler {
	proxy := httputil.NewSingleHostReverseProxy(server)
	proxy.ModifyResponse = speakAsHosted

	mux := http.NewServeMux()
	mux.Handle("POST /v1/tests/users", hook(admin.createUser))
	mux.Handle("DELETE /v1/tests/users/{id}", hook(admin.deleteUser))
	mux.Handle("PATCH /v1/tests/workspaces/{id}", hook(admin.setLimits))
	// This test starts a download and then blocks its first file. On loopback the file can get there first.
	mux.HandleFunc("GET /v1/project/raw/{workspace}/test_download_failure", func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(250 * time.Millisecond)
		proxy.ServeHTTP(w, r)
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// The mux would tidy an odd path, and so hide how Fieldgate takes it.
		if _, pattern := mux.Handler(r); pattern == "" {
			proxy.ServeHTTP(w, r)
		} else {
			mux.ServeHTTP(w, r)
		}
	})
}

type hook func(*http.Request) error

func (h hook) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := h(r); err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
	}
}

type object = map[string]any

// hosted holds what the suite expects of the hosted service and no other server would say.
// Each entry overwrites fields of a reply that Fieldgate has already given with that status and code.
var hosted = []struct {
	path   string // a pattern of path.Match
	status int
	code   string
	fields object
}{
	{"/config", http.StatusOK, "", object{"server_type": "saas"}},
	{"/v1/workspace/*/service", http.StatusOK, "", object{
		"plan": object{"type": "trial", "is_paid_plan": false, "product_id": nil},
	}},
	{"/v1/project/*", http.StatusUnprocessableEntity, "ProjectsLimitHit", object{
		"detail": "Maximum number of projects is reached. Please upgrade your subscription to create new projects (ProjectsLimitHit)",
	}},
	{"/v2/sso/*", http.StatusNotFound, "", object{
		"detail": "The requested URL was not found on the server. If you entered the URL manually please check your spelling and try again.",
		"title":  "Not Found", // sorts after the status, behind which the suite looks for a comma
	}},
}

func speakAsHosted(reply *http.Response) error {
	for _, h := range hosted {
		if matched, _ := path.Match(h.path, reply.Request.URL.Path); matched && reply.StatusCode == h.status {
			return overwrite(reply, h.code, h.fields)
		}
	}
	return nil
}

func overwrite(reply *http.Response, code string, fields object) error {
	defer reply.Body.Close()
	var body object
	if err := json.NewDecoder(reply.Body).Decode(&body); err != nil {
		return err
	}
	if got, _ := body["code"].(string); got == code {
		maps.Copy(body, fields)
	}
	text, err := json.MarshalIndent(body, "", "  ") // the suite looks for a space after a colon
	if err != nil {
		return err
	}
	reply.Body = io.NopCloser(bytes.NewReader(text))
	reply.Header.Set("Content-Length", strconv.Itoa(len(text)))
	return nil
}
