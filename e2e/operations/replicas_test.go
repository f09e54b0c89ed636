package operations_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

// A replica dies between a commit and its reply. If the official client learned of that, it would add its features
// again, which is only marked. The balancer sends the request on to another replica, which answers with the stored result.
func TestSixteenClientsSyncThroughThreeReplicasOfWhichOneIsKilled(t *testing.T) {
	t.Parallel()
	const clients = 16
	config := harness.OnS3(testenv.StartMinIO(t)).WithDatabase(testenv.StartPostgres(t).NewDatabase(t))
	config.Env = append(config.Env, "FIELDGATE_GC_GRACE=0s", "FIELDGATE_GC_EVERY=100ms", "FIELDGATE_BACKUP_EVERY=0")
	b := &balancer{replicas: make([]*harness.Server, 3)}
	harness.AtOnce(t, len(b.replicas), func(i int) { b.replicas[i] = harness.StartServer(t, config) })

	var commits atomic.Int64
	var killed atomic.Pointer[harness.Server]
	b.loses = func(s *harness.Server) bool {
		if commits.Add(1) < clients/2 || s == b.replicas[0] || !killed.CompareAndSwap(nil, s) {
			return false
		}
		s.Kill()
		return true
	}
	w := b.replicas[0].NewWorkspace(t) // its owner stays with that replica, which is spared
	p, editor := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)}), b.connect(t, w.NewUser(t, "editor"))

	var crew []*harness.Device
	var planted []string
	for i := range clients {
		d := editor.NewDevice(t, []harness.Protocol{harness.V1, harness.V2}[i%2])
		d.Call(t, "set_retry_wait", 0.1+0.1*float64(i)) // unequal, or they would all meet again
		d.Download(t, p)
		for j := range 2 {
			planted = append(planted, fmt.Sprintf("tree %02d.%d", i, j))
			d.Edit(t, "survey.gpkg", harness.InsertTree(planted[len(planted)-1], j))
		}
		crew = append(crew, d)
	}
	stopLittering := litter(t, p)
	defer stopLittering()
	for range 2 { // the second time, each learns what came after its own push
		harness.AtOnce(t, clients, func(i int) {
			_, err := crew[i].Try("sync_project", crew[i].Dir)
			if lostRaces(err) { // the client gives up sooner than it can lose to all the others
				_, err = crew[i].Try("sync_project", crew[i].Dir)
			}
			if err != nil {
				t.Errorf("client %d: %v", i, err)
			}
		})
		p.WantVersion(t, fmt.Sprint("v", 1+clients))
	}
	stopLittering()
	if !slices.ContainsFunc(b.replicas, func(s *harness.Server) bool { return strings.Contains(s.Output(), "deleted unused objects") }) {
		t.Error("the collector deleted nothing while the clients synced")
	}
	harness.WantInSync(t, p, crew, []string{"survey.gpkg"}, "SELECT species FROM trees WHERE fid > 3 ORDER BY 1", planted...)
	if killed.Load() == nil {
		t.Fatal("no replica was killed")
	}
	wantVerifyClean(t, killed.Load())
}

// litter keeps making work for the collector: purged clones of p, whose blobs must stay, with a file of their own, which can go at once.
func litter(t *testing.T, p *harness.Project) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		for w := p.Workspace; ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
			w.Owner.Post(t, "/v1/project/clone/"+p.Path(), harness.Object{"project": "copy"}).OK()
			for _, gone := range []*harness.Project{w.Project(t, "copy"), w.NewProject(t, nil)} {
				w.Owner.Push(t, gone, harness.V1, harness.Add("litter.txt", []byte("litter"))).OK()
				w.Owner.Do(t, http.MethodDelete, "/v2/projects/"+gone.ID, nil).OK()
			}
		}
	})
	return func() { cancel(); running.Wait() }
}

func TestTheManualsNginxSendsACommitAgainWhoseReplyWasLost(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	example := firstGroups("(?s)```nginx\n(.*?)```", readText(t, "docs/operations.md"))[0]
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		var lost atomic.Bool
		dying := harness.StartProxy(t, s.URL, func(w http.ResponseWriter, r *http.Request, far http.Handler) {
			if harness.AsksForCommit(r) && !lost.Swap(true) {
				far.ServeHTTP(httptest.NewRecorder(), r)
				panic(http.ErrAbortHandler)
			}
			far.ServeHTTP(w, r)
		})
		address := testenv.FreeAddress(t)
		startNginx(t, address, fmt.Sprintf(`
			upstream replicas { server %s; server %s backup; }
			server { listen %s; location / { proxy_pass http://replicas; proxy_http_version 1.1; proxy_request_buffering off; %s } }`,
			strings.TrimPrefix(dying, "http://"), strings.TrimPrefix(s.URL, "http://"), address, example))

		p, editor := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)}), w.NewUser(t, "editor")
		editor.URL = "http://" + address
		d := editor.NewDevice(t, over)
		d.Download(t, p)
		syncOn(t, d, p, "elm")
		if p.WantVersion(t, "v2"); !lost.Load() {
			t.Error("no reply was lost")
		}
	})
}

func lostRaces(err error) bool {
	e, ok := errors.AsType[*harness.ClientError](err)
	return ok && (e.Status == http.StatusConflict || e.Detail == "Version mismatch")
}
