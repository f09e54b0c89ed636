package operations_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

const wentBack = "GONE BACK IN TIME"

// copyCatalog copies the catalog of a running server, and returns a function that puts the copy in place.
func copyCatalog(t *testing.T, s *harness.Server) (putBack func()) {
	t.Helper()
	saved, db := filepath.Join(t.TempDir(), "catalog.db"), harness.OpenCatalog(t, s)
	harness.Must(db.ExecContext(t.Context(), "VACUUM INTO ?", saved))(t)
	db.Close()
	return func() {
		removeCatalog(t, s)
		harness.WriteFile(t, filepath.Join(s.Data, "catalog.db"), harness.Must(os.ReadFile(saved))(t))
	}
}

func removeCatalog(t *testing.T, s *harness.Server) {
	t.Helper()
	for _, file := range harness.Must(filepath.Glob(filepath.Join(s.Data, "catalog.db*")))(t) {
		if err := os.Remove(file); err != nil {
			t.Fatal(err)
		}
	}
}

// copyDataFolder restarts the server, and returns a function that puts all its data back and starts it on that.
func copyDataFolder(t *testing.T, s *harness.Server) (putBack func()) {
	t.Helper()
	s.Stop()
	saved := filepath.Join(t.TempDir(), "data")
	if err := os.CopyFS(saved, os.DirFS(s.Data)); err != nil {
		t.Fatal(err)
	}
	s.Start()
	return func() {
		s.Stop()
		s.Data = saved
		s.Start()
	}
}

func awaitMarker(t *testing.T, s *harness.Server, words string) {
	t.Helper()
	marker := filepath.Join(s.Data, "blobs", "00", strings.Repeat("0", 32))
	for deadline := time.Now().Add(harness.Timeout); !strings.Contains(string(harness.Must(os.ReadFile(marker))(t)), words); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("the marker never had %s", words)
		}
	}
}

// wantKeptAndRefused wants the device to be told how to rescue its work, and to lose none of it.
func wantKeptAndRefused(t *testing.T, d *harness.Device) {
	t.Helper()
	work := d.Files(t)
	harness.WantWords(t, d.Fails(t, "sync_project", d.Dir).Error(), rescueAdvice...)
	harness.WantFiles(t, d.Files(t), work)
}

func TestACatalogThatIsPutBackGivesOutNoNumberAgain(t *testing.T) {
	t.Parallel()
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		s := harness.StartServer(t, harness.OnSQLite(harness.Config{Env: []string{"FIELDGATE_METRICS_LISTEN=127.0.0.1:0"}}))
		w := s.NewWorkspace(t)
		p, member := w.NewProject(t, harness.Files{"a.txt": []byte("first")}), w.NewUser(t, "writer")
		level, ahead := w.Owner.NewDevice(t, over), w.Owner.NewDevice(t, over)
		level.Download(t, p)
		ahead.Download(t, p)
		putBack := copyCatalog(t, s)
		ahead.Write(t, "oak.jpg", []byte("the only copy"))
		ahead.Sync(t)
		if over == harness.V1 {
			s.Stop()
		} else {
			awaitMarker(t, s, `"versions":2`)
			s.Kill()
		}
		putBack()
		s.Start()

		level.Write(t, "elm.jpg", []byte("pushed on"))
		level.Sync(t)
		wantKeptAndRefused(t, ahead)
		harness.RunOn(t, s, 0, "gc")
		harness.RunOn(t, s, 0, "verify")

		harness.WantWords(t, s.Output(), wentBack)
		harness.WantPage(t, w.Owner.InBrowser().Get(t, "/workspaces"), http.StatusOK, "gone back in time")
		if strings.Contains(string(member.InBrowser().Get(t, "/workspaces").OK().Body), "gone back") {
			t.Error("the notice is shown to someone who is no operator")
		}
		addresses := regexp.MustCompile(`Metrics are at (\S+)/metrics`).FindAllStringSubmatch(s.Output(), -1)
		scraper := s.Anonymous()
		scraper.URL = addresses[len(addresses)-1][1]
		harness.WantWords(t, string(scraper.Get(t, "/metrics").OK().Body), "\nfieldgate_last_rollback_timestamp_seconds 1.")

		latest := p.Head(t).Version
		s.Restart()
		p.WantVersion(t, latest)
	})
}

func TestADeviceThatIsAheadOfADataFolderProtectsEveryProject(t *testing.T) {
	t.Parallel()
	for name, tell := range map[string]func(*testing.T, *harness.Project, *harness.Device){
		"pull v1": func(t *testing.T, _ *harness.Project, d *harness.Device) { wantKeptAndRefused(t, d) },
		"pull v2": func(t *testing.T, _ *harness.Project, d *harness.Device) { wantKeptAndRefused(t, d) },
		"phone": func(t *testing.T, p *harness.Project, _ *harness.Device) {
			harness.AsPhone(p.Workspace.Owner).Get(t, "/v1/project/"+p.Path()+"?since=v3").
				Fails(http.StatusUnprocessableEntity, rescueAdvice...)
		},
		"push v1": func(t *testing.T, p *harness.Project, _ *harness.Device) {
			pushOnto(t, p, harness.V1, "v2").Fails(http.StatusUnprocessableEntity, rescueAdvice...)
		},
		"push v2": func(t *testing.T, p *harness.Project, _ *harness.Device) {
			pushOnto(t, p, harness.V2, "v2").Fails(http.StatusUnprocessableEntity, rescueAdvice...)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, over := harness.StartServer(t, harness.OnSQLite(harness.Config{})), harness.V2
			if name == "pull v1" {
				over = harness.V1
			}
			w := s.NewWorkspace(t)
			p, other := w.NewProject(t, harness.Files{"a.txt": nil}), w.NewProject(t, harness.Files{"a.txt": nil})
			var ahead *harness.Device
			if strings.HasPrefix(name, "pull") {
				ahead = w.Owner.NewDevice(t, over)
			}
			putBack := copyDataFolder(t, s)
			w.Owner.Push(t, p, harness.V2, harness.Add("oak.jpg", []byte("the only copy"))).OK()
			w.Owner.Push(t, other, harness.V2, harness.Add("ash.jpg", []byte("the only copy"))).OK()
			if ahead != nil {
				ahead.Download(t, p)
			}
			putBack()

			tell(t, p, ahead)
			w.Owner.Push(t, other, harness.V2, harness.Add("elm.jpg", []byte("pushed on"))).OK()
			w.Owner.Get(t, "/v2/projects/"+other.ID+"/delta?since=v2").Fails(http.StatusUnprocessableEntity, rescueAdvice...)
			harness.WantWords(t, s.Output(), wentBack, p.Path(), "may be back", "public projects")
			harness.WantPage(t, w.Owner.InBrowser().Get(t, "/workspaces"), http.StatusOK, "may be back", "public projects")
		})
	}
}

func pushOnto(t *testing.T, p *harness.Project, over harness.Protocol, base string) *harness.Reply {
	t.Helper()
	push := p.Workspace.Owner.NewPush(t, p, over, harness.Add("late.txt", []byte("text")))
	push.Base = base
	return push.Send()
}

func TestOnlyAMembersPlausibleVersionCausesASkipAndOnlyOnce(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w := s.NewWorkspace(t)
	p, stranger := w.NewProject(t, harness.Files{"a.txt": nil}), s.NewAccount(t)
	harness.Must(harness.OpenCatalog(t, s).ExecContext(t.Context(), "UPDATE projects SET public = TRUE"))(t)
	s.Restart()
	claim := func(u *harness.User, p *harness.Project, v int) {
		t.Helper()
		u.Get(t, fmt.Sprintf("/v1/project/%s?since=v%d", p.Path(), v+1)).Fails(http.StatusUnprocessableEntity)
	}
	claim(s.Anonymous(), p, 5)
	claim(stranger, p, 5)
	claim(w.Owner, p, 2_000_000_000)
	claim(w.Owner, w.NewProject(t, nil), 5)
	p.WantVersion(t, "v1")

	claim(w.Owner, p, 5)
	skipped := numberOf(t, p)
	claim(w.Owner, p, skipped+5)
	if now := numberOf(t, p); skipped <= 5 || now != skipped {
		t.Errorf("the first claim led to v%d, and the second to v%d", skipped, now)
	}
}

func TestReplicasNoticeThatTheirDatabaseWasRecoveredToAnEarlierTime(t *testing.T) {
	t.Parallel()
	postgres := testenv.StartPostgres(t)
	database := postgres.NewDatabase(t)
	config := harness.OnS3(testenv.StartMinIO(t)).WithDatabase(database)
	s, replica := harness.StartServer(t, config), harness.StartServer(t, config)
	w := s.NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"a.txt": nil})
	ahead := w.Owner.NewDevice(t, harness.V2)
	putBack := postgres.CopyDatabase(t, database)
	time.Sleep(time.Second) // after which a pool checks a connection before it uses it
	w.Owner.Push(t, p, harness.V2, harness.Add("oak.jpg", []byte("the only copy"))).OK()
	ahead.Download(t, p)
	putBack()

	for deadline := time.Now().Add(harness.Timeout); !strings.Contains(s.Output()+replica.Output(), wentBack); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("no replica noticed")
		}
	}
	time.Sleep(time.Second)
	w.Owner.Push(t, p, harness.V2, harness.Add("elm.jpg", []byte("pushed on"))).OK()
	wantKeptAndRefused(t, ahead)
	harness.RunOn(t, s, 0, "gc")
}

func TestTwoRunningCopiesOfACatalogDeleteNothingFromTheirStore(t *testing.T) {
	t.Parallel()
	config := harness.OnSQLite(harness.OnS3(testenv.StartMinIO(t)))
	s := harness.StartServer(t, config)
	w := s.NewWorkspace(t)
	p, data := w.NewProject(t, harness.Files{"a.txt": nil}), t.TempDir()
	harness.Must(harness.OpenCatalog(t, s).ExecContext(t.Context(), "VACUUM INTO ?", filepath.Join(data, "catalog.db")))(t)
	config.Env = append(config.Env, "FIELDGATE_DATA="+data)
	other := harness.StartServer(t, config)
	w.Owner.Push(t, p, harness.V2, harness.Add("b.txt", nil)).OK()
	p.WantVersion(t, "v2")
	s.Stop()

	harness.WantWords(t, s.Output()+other.Output(), "another copy of the catalog")
	harness.RunOn(t, s, 1, "gc")
	harness.RunOn(t, other, 1, "gc")
}

func TestCrashesCommandsAndRepeatedPushesAreNotTakenForGoingBack(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w := s.NewWorkspace(t)
	p, member := w.NewProject(t, harness.Files{"a.txt": nil}), w.NewUser(t, "writer")
	d := member.NewDevice(t, harness.V1)
	d.Download(t, p)
	events := []func(){
		s.Restart,
		func() { s.Kill(); s.Start() },
		func() { harness.RunOn(t, s, 0, "backup", t.TempDir()) },
		func() { harness.RunOn(t, s, 0, "gc") },
		func() { harness.RunOn(t, s, 0, "user", "disable", w.NewUser(t, "reader").Name) },
		func() { s.Kill(); harness.RunOn(t, s, 0, "backup", t.TempDir()); s.Start() },
	}
	for i, event := range events {
		push := w.Owner.NewPush(t, p, harness.V2, harness.Add(fmt.Sprint(i, ".txt"), []byte("text")))
		push.Send().OK()
		push.Finish().OK()
		push.Finish().OK()
		event()
		d.Write(t, fmt.Sprint(i, ".jpg"), []byte("photo"))
		d.Sync(t)
	}
	p.WantVersion(t, fmt.Sprint("v", 1+2*len(events)))
	if output := s.Output(); strings.Contains(strings.ToUpper(output), "GONE BACK") || strings.Contains(output, "another copy") {
		t.Errorf("a false alarm:\n%s", output)
	}
}
