package rules_test

import (
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

// costlyProject has three conditions that take milliseconds a row and refuse nothing. The change inserts that many rows.
func costlyProject(t testing.TB, w *harness.Workspace, rows int) (*harness.Project, harness.Change) {
	t.Helper()
	list := "[" + strings.Repeat("1,", 49) + "1]"
	source := "version: 1\nrules:\n"
	for i := range 3 {
		source += fmt.Sprintf("- {name: costly-%d, changes: insert, require: nobody, when: '%s.exists(a, %[2]s.exists(b, a + b == new.height))'}\n",
			i, list)
	}
	survey := harness.Survey(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": survey})
	w.Owner.PutRules(t, p.RulesRoute(), source)
	return p, harness.Replace("survey.gpkg", gpkgtest.Edit(t, survey, fmt.Sprintf(`
		WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < %d)
		INSERT INTO trees (species, height) SELECT 'elm', 9 FROM n`, rows)))
}

// awaitCPU returns once the server has used that much more CPU time.
func awaitCPU(t testing.TB, s *harness.Server, more time.Duration) {
	t.Helper()
	for began, from := time.Now(), s.CPUTime(); s.CPUTime()-from < more; time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > harness.Timeout {
			t.Fatal("the server has no work")
		}
	}
}

// startFinish uploads a push and asks for its commit, without waiting for the reply.
func startFinish(t testing.TB, u *harness.User, p *harness.Project, changes ...harness.Change) *net.TCPConn {
	t.Helper()
	push := u.NewPush(t, p, harness.V1, changes...)
	push.Start().OK()
	push.Upload().OK()
	return harness.SendLastRequest(t, push)
}

// busyShare returns how much of the next two seconds the server spends running or waiting for a core.
// Unlike its CPU time, that does not fall on a busy machine.
func busyShare(t testing.TB, s *harness.Server) float64 {
	t.Helper()
	const samples = 200
	busy := 0
	for range samples {
		if s.IsRunnable() {
			busy++
		}
		time.Sleep(10 * time.Millisecond)
	}
	return float64(busy) / samples
}

func TestPushesWhoseClientsHaveGoneKeepNoCoreBusy(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p, change := costlyProject(t, w, 5000)
	var clients []*net.TCPConn
	for i := range 3 {
		clients = append(clients, startFinish(t, w.Owner, p, change, harness.Add(fmt.Sprint(i), nil)))
	}
	awaitCPU(t, s, 400*time.Millisecond)
	for _, c := range clients {
		c.Close()
	}
	if busy := busyShare(t, s); busy > 0.7 {
		t.Errorf("the server was busy %.0f%% of the time", 100*busy)
	}
}

func TestAPushThatIsJudgedForLongerThanItsClientWaitsGetsThroughOnARetry(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p, change := costlyProject(t, w, 40)
	began := s.CPUTime()
	first := startFinish(t, w.Owner, p, change)
	awaitCPU(t, s, 80*time.Millisecond)
	if err := first.CloseWrite(); err != nil { // a hang-up, after which we still learn when the server is done
		t.Fatal(err)
	}
	harness.Must(io.ReadAll(first))(t)
	p.WantVersion(t, "v1")

	firstTry := s.CPUTime() - began
	w.Owner.Push(t, p, harness.V1, change).OK()
	if retry := s.CPUTime() - began - firstTry; retry > firstTry/2 {
		t.Errorf("the retry took %s of CPU time after the first try's %s, so the client would hang up again", retry, firstTry)
	}
}

func TestJudgingEndsAtTheDeadlineAndSaysSo(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p, change := costlyProject(t, w, 2000)
	s.Args = []string{"--inspection-time", "1s"}
	s.Restart()
	w.Owner.Push(t, p, harness.V2, change).Invalid("longer than the limit of 1s")
}

// BenchmarkSmallPushUnderLoad times one workspace's small push while another loads the server.
func BenchmarkSmallPushUnderLoad(b *testing.B) {
	terrain := harness.Files{"terrain.tif": harness.Noise(1, 50<<20)}
	for name, load := range map[string]func(*testing.B, *harness.Workspace){
		"idle": func(*testing.B, *harness.Workspace) {},
		"10 costly pushes": func(b *testing.B, w *harness.Workspace) {
			p, change := costlyProject(b, w, 20_000)
			for i := range 10 {
				startFinish(b, w.Owner, p, change, harness.Add(fmt.Sprint(i), nil))
			}
			awaitCPU(b, w.Server, 3*time.Second)
		},
		"200 stalled downloads": func(b *testing.B, w *harness.Workspace) {
			harness.OpenUnreadDownloads(b, w.Owner, w.NewProject(b, terrain).Raw("terrain.tif", "v1"), 200)
		},
		"100 stalled ZIPs": func(b *testing.B, w *harness.Workspace) {
			harness.OpenUnreadDownloads(b, w.Owner.InBrowser(), harness.FilesPage(w.NewProject(b, terrain))+"/zip", 100)
		},
	} {
		b.Run(name, func(b *testing.B) {
			s := harness.StartServer(b, harness.Config{})
			busy, quiet, survey := s.NewWorkspace(b), s.NewWorkspace(b), harness.Survey(b)
			p := quiet.NewProject(b, harness.Files{"survey.gpkg": survey})
			sides := [][]byte{gpkgtest.Edit(b, survey, harness.InsertTree("elm", 4)), survey}
			s.Restart()
			load(b, busy)
			loaded := s.CPUTime()
			for i := 0; b.Loop(); i++ {
				quiet.Owner.Push(b, p, harness.V2, harness.Replace("survey.gpkg", sides[i%2])).OK()
			}
			b.ReportMetric(loaded.Seconds(), "CPU-s-before")
			b.ReportMetric(float64(harness.ProcessFigure(b, s, "status", "VmHWM"))/1e3, "peak-MB")
		})
	}
}
