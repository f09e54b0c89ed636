package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"fieldgate/e2e/testenv"
)

// A replica dies between a commit and its reply. If the official client learned of that, it would add its features
// again, which is only marked. The balancer sends the request on to another replica, which answers with the stored result.
func TestSixteenClientsSyncThroughThreeReplicasOfWhichOneIsKilled(t *testing.T) {
	t.Parallel()
	const clients = 16
	config := OnS3(testenv.StartMinIO(t)).WithDatabase(testenv.StartPostgres(t).NewDatabase(t))
	config.Env = append(config.Env, "FIELDGATE_GC_GRACE=0s", "FIELDGATE_GC_EVERY=100ms")
	b := &balancer{replicas: make([]*Server, 3)}
	atOnce(t, len(b.replicas), func(i int) { b.replicas[i] = StartServer(t, config) })

	var commits atomic.Int64
	var killed atomic.Pointer[Server]
	b.loses = func(s *Server) bool {
		if commits.Add(1) != clients/2 {
			return false
		}
		s.Kill()
		killed.Store(s)
		return true
	}
	w := b.replicas[0].NewWorkspace(t)
	p, editor := w.NewProject(t, Files{"survey.gpkg": Survey(t)}), b.front(t, w.NewUser(t, "editor"))
	w.Owner = b.front(t, w.Owner)

	var crew []*Device
	var planted []string
	for i := range clients {
		d := editor.NewDevice(t, []Protocol{V1, V2}[i%2])
		d.Call(t, "set_retry_wait", 0.1+0.1*float64(i)) // unequal, or they would all meet again
		d.Download(t, p)
		for j := range 2 {
			planted = append(planted, fmt.Sprintf("tree %02d.%d", i, j))
			d.Edit(t, "survey.gpkg", plant(planted[len(planted)-1], j))
		}
		crew = append(crew, d)
	}
	for range 2 { // the second time, each learns what came after its own push
		atOnce(t, clients, func(i int) {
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
	wantInStep(t, p, crew, []string{"survey.gpkg"}, "SELECT species FROM trees WHERE fid > 3 ORDER BY 1", planted...)
	if killed.Load() == nil {
		t.Fatal("no replica was killed")
	}
	wantVerifyClean(t, killed.Load())
}

func lostRaces(err error) bool {
	e, ok := errors.AsType[*ClientError](err)
	return ok && (e.Status == http.StatusConflict || e.Detail == "Version mismatch")
}

// atOnce runs work for 0 to n-1, each in a goroutine, and ends the test if it has failed by then.
func atOnce(t *testing.T, n int, work func(i int)) {
	var all sync.WaitGroup
	for i := range n {
		all.Go(func() { work(i) })
	}
	if all.Wait(); t.Failed() {
		t.FailNow()
	}
}
