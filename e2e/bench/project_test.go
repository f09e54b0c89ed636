package bench

import (
	"bytes"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"fieldgate/e2e/harness"
)

// transfers is how many uploads or downloads the official client runs at once.
const transfers = 4

// project sends the requests of the official client, and no others, for one project.
type project struct {
	*harness.Project
	t       testing.TB
	user    *harness.User
	blank   harness.Push // NewPush asks for the head each time, so pushes are copies of this one
	version int
	head    harness.Info // from the reply to the last push
}

// newProject creates a project, and pushes the files if there are any.
func (r *run) newProject(over harness.Protocol, files ...harness.Change) *project {
	w, name := r.server.workspace, "bench-"+uuid.NewString()
	w.Owner.Post(r, "/v1/project/"+url.PathEscape(w.Name), harness.Object{"name": name}).OK()
	p := &project{Project: w.Project(r, name), t: r, user: w.Owner}
	r.projects = append(r.projects, p)
	p.blank = *p.user.NewPush(r, p.Project, over)
	if len(files) > 0 {
		p.push(files...)
	}
	return p
}

func (r *run) deleteProjects() {
	for _, p := range r.projects {
		p.user.Do(r, http.MethodDelete, "/v2/projects/"+p.ID, nil).OK()
	}
}

// push makes a version, and returns the milliseconds from its first request to its last reply.
func (p *project) push(changes ...harness.Change) float64 {
	push := p.blank
	push.Base, push.Changes = fmt.Sprint("v", p.version), slices.Clone(changes)
	var chunks []harness.Change // each shares the place of its id with the push
	for i := range push.Changes {
		c := &push.Changes[i]
		c.Chunks = slices.Clone(c.Chunks)
		for j := range c.Chunks {
			chunks = append(chunks, harness.Change{Chunks: c.Chunks[j : j+1], Data: c.Data[j : j+1]})
		}
	}

	var reply *harness.Reply
	took := timed(func() {
		push.Start().OK()
		inParallel(p.t, transfers, len(chunks), func(i int) {
			part := push
			part.Changes = chunks[i : i+1]
			part.Upload().OK()
		})
		reply = push.Finish()
	})

	p.version, p.head = p.version+1, harness.Info{}
	if reply.OK().Into(&p.head); p.head.Version != fmt.Sprint("v", p.version) {
		p.t.Fatalf("the push made %q, want v%d", p.head.Version, p.version)
	}
	return took
}

// pushEdits makes a version of each edit, and returns the milliseconds of each.
func (p *project) pushEdits(edits ...edit) (took []float64) {
	for _, e := range edits {
		change, base := harness.Diff(surveyPath, e.diff), p.head.File(p.t, surveyPath)
		change.Size, change.Checksum = base.Size, base.Checksum
		took = append(took, p.push(change))
	}
	return took
}

// pullV2 returns the diffs that bring the survey from v1 to the head.
func (p *project) pullV2() [][]byte {
	var delta struct {
		Items []struct {
			Path  string
			Diffs []struct{ ID string }
		}
	}
	p.user.Get(p.t, "/v2/projects/"+p.ID+"/delta?since=v1").OK().Into(&delta)
	var routes []string
	for _, item := range delta.Items {
		for _, diff := range item.Diffs {
			routes = append(routes, "/v2/projects/"+p.ID+"/raw/diff?file="+url.QueryEscape(diff.ID))
		}
	}
	return p.getAll(routes)
}

// pullV1 is pullV2 as the phone does it.
func (p *project) pullV1() [][]byte {
	history := p.Info(p.t, "since=v1").File(p.t, surveyPath).History
	var routes []string
	for v := 2; v <= p.version; v++ {
		if version := fmt.Sprint("v", v); history[version].Diff != nil {
			routes = append(routes, p.Raw(surveyPath, version)+"&diff=True")
		}
	}
	return p.getAll(routes)
}

func (p *project) getAll(routes []string) [][]byte {
	bodies := make([][]byte, len(routes))
	inParallel(p.t, transfers, len(routes), func(i int) { bodies[i] = p.user.Get(p.t, routes[i]).OK().Body })
	return bodies
}

// readBack downloads a file of the head, and wants the size and checksum that the push published.
func (p *project) readBack(path string) []byte {
	got, listed := p.user.Get(p.t, p.Raw(path, p.head.Version)).OK().Body, p.head.File(p.t, path)
	if sum := harness.Checksum(got); len(got) != listed.Size || sum != listed.Checksum {
		p.t.Fatalf("%s: served %d bytes with checksum %s, published %d and %s", path, len(got), sum, listed.Size, listed.Checksum)
	}
	return got
}

var transport = &http.Transport{MaxIdleConnsPerHost: crowd, ResponseHeaderTimeout: 2 * time.Minute}

// getInto is User.Get with a buffer to use again, where allocating one would be much of the figure.
func (p *project) getInto(body *bytes.Buffer, route string) {
	request, err := http.NewRequestWithContext(p.t.Context(), http.MethodGet, p.user.URL+route, nil)
	if err != nil {
		p.t.Fatal(err)
	}
	request.Header = p.user.Header
	response, err := transport.RoundTrip(request)
	if err != nil {
		p.t.Fatal(err)
	}
	defer response.Body.Close()
	body.Reset()
	if _, err := body.ReadFrom(response.Body); err != nil || response.StatusCode != http.StatusOK {
		p.t.Fatalf("GET %s: %s, %v: %.200q", route, response.Status, err, body)
	}
}

// inParallel does count jobs, limit at a time. A job may fail the test.
func inParallel(t testing.TB, limit, count int, job func(i int)) {
	var jobs errgroup.Group
	jobs.SetLimit(limit)
	for i := 0; i < count && !t.Failed(); i++ {
		jobs.Go(func() error {
			job(i)
			return nil
		})
	}
	if jobs.Wait() != nil || t.Failed() {
		t.FailNow()
	}
}

// timed returns the milliseconds that work took.
func timed(work func()) float64 {
	start := time.Now()
	work()
	return time.Since(start).Seconds() * 1000
}
