package importer

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"fieldgate/gateway/core"
	"fieldgate/gateway/notify"
	"fieldgate/gateway/push"
	"fieldgate/storage/catalog"
)

const (
	maxTries     = 8
	maxReplySize = 256 << 20
	// patience with a silent server is generous: the open-source server rebuilds an old GeoPackage from its diffs before it answers.
	patience = 10 * time.Minute
)

// source is a signed-in client of the other server. It only reads.
type source struct {
	url, login, password string
	client               *http.Client
	progress             io.Writer
	token                atomic.Value // a string
}

// refusal is an answer that trying again will not change.
type refusal struct {
	status int
	detail string
}

func (r *refusal) Error() string {
	return fmt.Sprintf("the server answers %d: %.300q", r.status, r.detail)
}

func refusedWith(err error, statuses ...int) bool {
	r, ok := errors.AsType[*refusal](err)
	return ok && slices.Contains(statuses, r.status)
}

func newSource(from Settings) *source {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.DialContext = core.IdleTimeoutDialer(transport.DialContext, patience)
	s := &source{url: from.URL.To(""), login: from.Login, password: from.Password, client: &http.Client{Transport: transport}}
	s.progress = from.Progress
	s.token.Store(strings.TrimPrefix(strings.TrimSpace(from.Token), "Bearer "))
	return s
}

const (
	signInPath  = "/v1/auth/login"
	profilePath = "/v1/user/profile"
)

// identify returns the account that imports, and signs in unless a token was given.
func (s *source) identify(ctx context.Context) (me person, err error) {
	if s.token.Load() == "" {
		return s.signIn(ctx)
	}
	if err := s.get(ctx, profilePath, &me); err != nil {
		return me, fmt.Errorf("cannot use the token at %s: %w", s.url, err)
	}
	return me, nil
}

func (s *source) signIn(ctx context.Context) (person, error) {
	if s.password == "" {
		return person{}, errors.New("the server does not accept the token, which may have expired. Get a new one")
	}
	credentials, err := json.Marshal(map[string]string{"login": s.login, "password": s.password})
	if err != nil {
		return person{}, err
	}
	var reply struct {
		person
		Session struct{ Token string }
	}
	err = decode(&reply)(s.send(ctx, http.MethodPost, signInPath, credentials))
	if refusedWith(err, http.StatusServiceUnavailable) {
		err = fmt.Errorf("%w. In maintenance mode it refuses every sign-in: set FIELDGATE_IMPORT_TOKEN to a token from before", err)
	}
	if err != nil {
		return person{}, fmt.Errorf("cannot sign in to %s as %s: %w", s.url, s.login, err)
	}
	s.token.Store(reply.Session.Token)
	return reply.person, nil
}

func (s *source) get(ctx context.Context, path string, into any) error {
	return decode(into)(s.send(ctx, http.MethodGet, path, nil))
}

func decode(into any) func(io.ReadCloser, error) error {
	return func(body io.ReadCloser, err error) error {
		if err != nil {
			return err
		}
		defer body.Close()
		if err := json.NewDecoder(io.LimitReader(body, maxReplySize)).Decode(into); err != nil {
			return fmt.Errorf("the answer is not that of a Mergin Maps server: %w", err)
		}
		return nil
	}
}

// send returns the body of a 200. It waits as long as a busy server asks, and tries again after a failure.
func (s *source) send(ctx context.Context, method, path string, payload []byte) (_ io.ReadCloser, err error) {
	for try, signedInAgain := 0, path == signInPath; ; {
		var body io.ReadCloser
		var wait time.Duration
		if body, wait, err = s.try(ctx, method, path, payload); err == nil {
			return body, nil
		}
		r, answered := errors.AsType[*refusal](err)
		switch {
		case answered && r.status == http.StatusUnauthorized && !signedInAgain: // a long import outlasts a sign-in
			if _, err := s.signIn(ctx); err != nil {
				return nil, err
			}
			signedInAgain = true
			continue
		case answered && r.status != http.StatusTooManyRequests && r.status < http.StatusInternalServerError,
			answered && path == signInPath && r.status == http.StatusServiceUnavailable, // maintenance outlasts any wait
			!answered && (path == signInPath || path == profilePath),                    // a mistyped address should not take minutes to show
			try == maxTries-1:
			return nil, err
		}
		wait = max(wait, 250*time.Millisecond<<try)
		_, _ = fmt.Fprintf(s.progress, "Trying again in %s: %s\n", wait.Round(time.Millisecond), core.Printable(err.Error()))
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(wait):
			try++
		}
	}
}

func (s *source) try(ctx context.Context, method, path string, payload []byte) (_ io.ReadCloser, retryAfter time.Duration, _ error) {
	request, err := http.NewRequestWithContext(ctx, method, s.url+path, bytes.NewReader(payload))
	if err != nil {
		return nil, 0, err
	}
	request.Header.Set("User-Agent", "Fieldgate-import")
	if payload != nil {
		request.Header.Set("Content-Type", "application/json")
	} else {
		request.Header.Set("Authorization", "Bearer "+s.token.Load().(string))
	}
	reply, err := s.client.Do(request)
	if err != nil {
		return nil, 0, err
	}
	if reply.StatusCode == http.StatusOK {
		return reply.Body, 0, nil
	}
	defer reply.Body.Close()
	var problem struct{ Detail string }
	_ = json.NewDecoder(io.LimitReader(reply.Body, 1<<16)).Decode(&problem) // a proxy's page has no detail
	return nil, notify.RetryAfter(reply.Header), &refusal{reply.StatusCode, problem.Detail}
}

// person is a user of the other server, with the roles that it lists for them.
type person struct {
	ID              int64
	Username, Email string
	WorkspaceRole   string `json:"workspace_role"`
	ProjectRole     string `json:"project_role"`
}

type sourceProject struct {
	ID              catalog.ProjectID
	Name, Namespace string
	Version         catalog.Version
	Created         time.Time
	Creator         int64 // a person's id; Fieldgate gives none
	Size            int64 `json:"disk_usage"`
	Access          struct{ Public bool }
	Files           []sourceFile // not in a list
}

func (p sourceProject) fullName() string { return p.Namespace + "/" + p.Name }

type sourceFile struct {
	Path, Checksum string
	Size           int64
	Diff           *sourceFile
}

func (f sourceFile) hasDiff() bool { return f.Diff != nil && f.Diff.Checksum != "" }

type sourceVersion struct {
	Author    string
	Created   time.Time
	UserAgent string `json:"user_agent"`
	Changes   struct{ Added, Updated, Removed []sourceFile }
}

// projects pages through all that the account can reach, but for other people's public ones.
func (s *source) projects(ctx context.Context) (all []sourceProject, err error) {
	for page := 1; ; page++ {
		var reply struct {
			Count    int
			Projects []sourceProject
		}
		// In the order of creation, a project that is made meanwhile moves none to another page.
		path := "/v1/project/paginated?as_admin=true&public=false&order_params=created_asc&per_page=50&page=" + strconv.Itoa(page)
		if err := s.get(ctx, path, &reply); err != nil {
			return nil, fmt.Errorf("list the projects: %w", err)
		}
		if all = append(all, reply.Projects...); len(all) >= reply.Count || len(reply.Projects) == 0 {
			return all, nil
		}
	}
}

// download names a file, or its diff, as a version has it.
func (s *source) download(p sourceProject, version catalog.Version, f sourceFile, diff bool) push.Download {
	query := url.Values{"file": {f.Path}, "version": {version.String()}}
	if diff {
		query.Set("diff", "true")
		f = *f.Diff
	} else if f.hasDiff() {
		f.Size = 0
	}
	address := "/v1/project/raw/" + url.PathEscape(p.Namespace) + "/" + url.PathEscape(p.Name) + "?" + query.Encode()
	return push.Download{Checksum: f.Checksum, Size: f.Size, Open: func(ctx context.Context) (io.ReadCloser, error) {
		body, err := s.send(ctx, http.MethodGet, address, nil)
		if !refusedWith(err, http.StatusNotFound) {
			return body, err
		}
		// A project that was renamed or closed to us just now has lost nothing.
		var now sourceProject
		if err := s.get(ctx, "/v1/project/by_uuid/"+string(p.ID), &now); err != nil {
			return nil, err
		} else if now.fullName() != p.fullName() {
			return nil, errors.New("the project was renamed meanwhile")
		}
		return nil, push.ErrGone
	}}
}
