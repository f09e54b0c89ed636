package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// backUpForLoss takes a backup, and returns a function that loses the server's data and restores that backup.
func backUpForLoss(t *testing.T, s *Server) (loseAndRestore func()) {
	t.Helper()
	backup := filepath.Join(t.TempDir(), "backup")
	wantInShell(t, s, 0, "backup", backup)
	return func() {
		t.Helper()
		s.Stop()
		s.Data = filepath.Join(t.TempDir(), "data")
		wantInShell(t, s, 0, "restore", backup)
		s.Start()
	}
}

// numberOf returns the number of the project's latest version.
func numberOf(t *testing.T, p *Project) int {
	t.Helper()
	return must(strconv.Atoi(strings.TrimPrefix(p.Head(t).Version, "v")))(t)
}

// startedAt changes when the installation began, which to its version numbers is as good as changing the clock.
func startedAt(t *testing.T, s *Server, start time.Time) {
	t.Helper()
	must(catalogOf(t, s).ExecContext(t.Context(), "UPDATE users SET created_at = ?", start.UnixMilli()))(t)
}

var rescueAdvice = []string{"do not delete", "new folder"}

func TestACheckoutNewerThanTheBackupLosesNothing(t *testing.T) {
	t.Parallel()
	EachProtocol(t, func(t *testing.T, over Protocol) {
		s := StartServer(t, OnSQLite(Config{}))
		w := s.NewWorkspace(t)
		p := w.NewProject(t, Files{"survey.gpkg": Survey(t)})
		level, ahead := w.Owner.NewDevice(t, over), w.Owner.NewDevice(t, over)
		level.Download(t, p)
		ahead.Download(t, p)
		loseAndRestore := backUpForLoss(t, s)
		ahead.Write(t, "oak.jpg", []byte("the only copy"))
		ahead.Edit(t, "survey.gpkg", plant("lost", 1))
		ahead.Sync(t)
		p.WantVersion(t, "v2") // the number from which a phone at v1 asks
		ahead.Write(t, "unsent.txt", []byte("never pushed"))
		work := ahead.Files(t)
		loseAndRestore()

		for i := range 2 {
			for _, method := range []string{"pull_project", "push_project", "sync_project"} {
				WantWords(t, ahead.Fails(t, method, ahead.Dir).Error(), rescueAdvice...)
				wantFiles(t, ahead.Files(t), work)
			}
			level.Write(t, fmt.Sprint("note", i), []byte("pushed on"))
			level.Sync(t)
		}

		fresh := w.Owner.NewDevice(t, over)
		fresh.Download(t, p)
		for path, data := range work {
			fresh.Write(t, path, data)
		}
		fresh.Sync(t)
		level.Sync(t)
		rescued := level.Files(t)
		WantRows(t, rescued["survey.gpkg"], "SELECT count(*) FROM trees WHERE species = 'lost'", "1")
		if len(rescued) != 5 || string(rescued["oak.jpg"]) != "the only copy" || string(rescued["unsent.txt"]) != "never pushed" {
			t.Errorf("the rescue brought %d files, and these: %q, %q", len(rescued), rescued["oak.jpg"], rescued["unsent.txt"])
		}
	})
}

func TestLostVersionsAreRefusedAndTheirNumbersNeverReturnThoughTheClockIsBehind(t *testing.T) {
	t.Parallel()
	s := StartServer(t, OnSQLite(Config{}))
	startedAt(t, s, time.Now().AddDate(1, 0, 0))
	w := s.NewWorkspace(t)
	p, mobile := w.NewProject(t, Files{"survey.gpkg": Survey(t)}), asPhone(w.Owner)
	since := func(v int) string { return fmt.Sprintf("/v1/project/%s?since=v%d", p.Path(), v) }
	mobile.Get(t, since(3)).Fails(http.StatusUnprocessableEntity, rescueAdvice...)
	level := downloadToPhone(t, mobile, p)
	loseAndRestore := backUpForLoss(t, s)
	newer := w.NewProject(t, nil)

	wantLost := func(v int) {
		t.Helper()
		name := fmt.Sprint("v", v)
		replies := []*Reply{
			mobile.Get(t, since(v+1)),
			w.Owner.With("User-Agent", "Python-client/0.15.0").Get(t, since(v)),
			w.Owner.Get(t, "/v2/projects/"+p.ID+"/delta?since="+name),
			w.Owner.Get(t, "/v1/project/"+p.Path()+"?version="+name),
			w.Owner.Get(t, p.Raw("survey.gpkg", name)),
		}
		for _, over := range []Protocol{V1, V2} {
			push := mobile.NewPush(t, p, over, Add("late.txt", []byte("text")))
			push.Base = name
			replies = append(replies, push.Send())
		}
		for _, r := range replies {
			r.Fails(http.StatusUnprocessableEntity, rescueAdvice...)
		}
	}
	loseAndRestore()
	first := numberOf(t, p)
	mobile.Get(t, "/v1/project/"+newer.Path()+"?since=v1").Want(http.StatusNotFound)
	for _, v := range []int{2, 3, first - 1, first + 1_000_000} {
		wantLost(v)
	}
	w.Owner.Get(t, since(2)).Fails(http.StatusUnprocessableEntity) // an unknown client may be at v2

	push := mobile.NewPush(t, p, V1, newTree(t, 10))
	push.Send().OK()
	push.Finish().OK()
	p.WantVersion(t, fmt.Sprint("v", first+1))
	if !level.pull(t) || level.pull(t) || len(level.diffs["survey.gpkg"]) != 1 {
		t.Errorf("a phone at the restored version got to %s by %d diffs", level.record.Version, len(level.diffs["survey.gpkg"]))
	}

	loseAndRestore()
	for fid := 10; fid < 12 || numberOf(t, p)%16 != 0; fid++ { // diffs are merged at a multiple of 16
		w.Owner.Push(t, p, V2, newTree(t, fid)).OK()
	}
	awaitDiffs(t, p, "survey.gpkg", "since=v1", 1)
	for _, v := range []int{2, first, first + 1} {
		wantLost(v)
	}
	wantInShell(t, s, 0, "verify")
}

func TestHistoryPagesAcrossARestore(t *testing.T) {
	t.Parallel()
	s := StartServer(t, OnSQLite(Config{}))
	w := s.NewWorkspace(t)
	p, empty := w.NewProject(t, Files{"a.txt": nil}), w.NewProject(t, nil)
	w.Owner.Push(t, p, V2, Add("b.txt", nil)).OK()
	backUpForLoss(t, s)()
	first := p.Head(t).Version
	w.Owner.Push(t, p, V2, Add("c.txt", nil)).OK()
	pushed := p.Head(t).Version
	time.Sleep(time.Second) // so that the second restore has a number to skip
	backUpForLoss(t, s)()
	second := p.Head(t).Version

	d := w.Owner.NewDevice(t, V2)
	wantNames := func(list json.RawMessage, want ...string) {
		t.Helper()
		var versions []struct{ Name string }
		if err := json.Unmarshal(list, &versions); err != nil {
			t.Fatal(err)
		}
		if !slices.EqualFunc(versions, want, func(v struct{ Name string }, name string) bool { return v.Name == name }) {
			t.Errorf("got %v, want %v", versions, want)
		}
	}
	wantNames(d.Call(t, "project_versions", p.FullName()), "v1", "v2", first, pushed, second)
	wantNames(d.Call(t, "project_versions", p.FullName(), "v2", first), "v2", first)
	wantNames(d.Call(t, "project_versions", p.FullName(), pushed), pushed, second)
	wantNames(d.Call(t, "project_versions", empty.FullName()), first, second)
	for i, want := range [][]string{{second, pushed}, {first, "v2"}, {"v1"}, {}} {
		var page []json.RawMessage
		if err := json.Unmarshal(d.Call(t, "paginated_project_versions", p.FullName(), i+1, 2, true), &page); err != nil {
			t.Fatal(err)
		}
		wantNames(page[0], want...)
	}
	d.Call(t, "project_version_info", p.ID, first)

	history, u := "/projects/"+p.Path()+"/history", w.Owner.InBrowser()
	wantSaid(t, u.Get(t, history), http.StatusOK, "5 versions", "restored from a backup", `/history/v1"`)
	wantSaid(t, u.Get(t, history+"/"+first), http.StatusOK, "restored from a backup", `/history/v2">Older`)
	wantSaid(t, u.Get(t, history+"/v2"), http.StatusOK, "/history/"+first+`">Newer`)
}

func TestRestoresThatKnowNothingOfEachOtherNeverGiveOutTheSameNumbers(t *testing.T) {
	t.Parallel()
	s := StartServer(t, OnSQLite(Config{}))
	w := s.NewWorkspace(t)
	p := w.NewProject(t, Files{"a.txt": nil})
	ahead := w.Owner.NewDevice(t, V2)
	fromOlder := backUpForLoss(t, s)
	w.Owner.Push(t, p, V2, Add("b.txt", nil)).OK()
	backUpForLoss(t, s)()
	for i := range 4 {
		w.Owner.Push(t, p, V2, Add(fmt.Sprint(i, ".txt"), nil)).OK()
	}
	ahead.Download(t, p)
	given := numberOf(t, p)

	fromOlder()
	if now := numberOf(t, p); now <= given {
		t.Errorf("v%d was given out, and the second restore went to v%d", given, now)
	}
	WantWords(t, ahead.Fails(t, "pull_project", ahead.Dir).Error(), rescueAdvice...)
}

func TestARestoreSkipsPastThoseThatItsSourceHasCounted(t *testing.T) {
	t.Parallel()
	s, folder := StartServer(t, OnSQLite(Config{})), t.TempDir()
	p := s.NewWorkspace(t).NewProject(t, Files{"a.txt": nil})
	wantInShell(t, s, 0, "backup", folder)
	mark := filepath.Join(folder, "blobs", "00", strings.Repeat("0", 32))
	writeFile(t, mark, append([]byte(`{"restores":20,`), must(os.ReadFile(mark))(t)[1:]...))
	loseMachine(t, s)
	wantInShell(t, s, 0, "restore", folder)
	s.Start()
	if now := numberOf(t, p); now <= 210_001 {
		t.Errorf("twenty restores of 10,000 each were followed by v%d", now)
	}
}

func TestThePythonClientListsAHistoryAcrossTheSkipOfAnOldInstallation(t *testing.T) {
	t.Parallel()
	s := StartServer(t, OnSQLite(Config{}))
	startedAt(t, s, time.Unix(0, 0))
	w := s.NewWorkspace(t)
	p := w.NewProject(t, Files{"a.txt": nil})
	backUpForLoss(t, s)()
	w.Owner.Push(t, p, V2, Add("b.txt", nil)).OK()

	var versions []struct{ Name string }
	if err := json.Unmarshal(w.Owner.NewDevice(t, V2).Call(t, "project_versions", p.FullName()), &versions); err != nil {
		t.Fatal(err)
	}
	latest := numberOf(t, p)
	if got, want := fmt.Sprint(versions), fmt.Sprintf("[{v1} {v%d} {v%d}]", latest-1, latest); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if asked := strings.Count(s.Output(), "/versions/paginated/"); asked > 3 {
		t.Errorf("the client asked for %d pages", asked)
	}
}

func TestARangeOfHistoryHasEachVersionOnceWhateverWasSkipped(t *testing.T) {
	t.Parallel()
	s := StartServer(t, OnSQLite(Config{}))
	startedAt(t, s, time.Now().Add(-15*time.Hour))
	w := s.NewWorkspace(t)
	p, d := w.NewProject(t, Files{"a.txt": nil}), w.Owner.NewDevice(t, V2)
	want := func(names []string, args ...any) {
		t.Helper()
		var versions []struct{ Name string }
		if err := json.Unmarshal(d.Call(t, "project_versions", args...), &versions); err != nil {
			t.Fatal(err)
		}
		if !slices.EqualFunc(versions, names, func(v struct{ Name string }, name string) bool { return v.Name == name }) {
			t.Errorf("project_versions%v gave %v, want %v", args, versions, names)
		}
	}

	// A project under a used name has nothing on its first page.
	d.Call(t, "rename_project", p.FullName(), "renamed")
	d.Call(t, "create_project", p.FullName())
	first := p.Head(t).Version
	want([]string{first}, p.FullName())
	want([]string{first}, p.FullName(), "v1", first)

	p.Name = "renamed"
	backUpForLoss(t, s)()
	restored := p.Head(t).Version
	w.Owner.Push(t, p, V2, Add("b.txt", nil)).OK()
	pushed := p.Head(t).Version
	want([]string{"v1", restored, pushed}, p.FullName(), "v1", pushed)
	want([]string{restored, pushed}, p.FullName(), restored, pushed)
	want([]string{"v1"}, p.FullName(), "v1", "v1")
	want([]string{restored, pushed}, p.FullName(), restored)
}

func TestAMoveCatchesUpAfterARestoreAndGivesOutNoLostNumber(t *testing.T) {
	t.Parallel()
	EachProtocol(t, func(t *testing.T, over Protocol) {
		old, s := startOldServer(t), StartServer(t, OnSQLite(Config{}))
		p := old.NewWorkspace(t).NewProject(t, Files{"first.txt": []byte("1")})
		old.importInto(t, s, 0)
		moved, level, ahead := twin(t, p, s), s.Admin(t).NewDevice(t, over), s.Admin(t).NewDevice(t, over)
		loseAndRestore := backUpForLoss(t, s)
		p.Workspace.Owner.Push(t, p, V2, Add("second.txt", []byte("2"))).OK()
		old.importInto(t, s, 0, "--finish")
		level.Download(t, moved)
		ahead.Download(t, moved)
		ahead.Write(t, "oak.jpg", []byte("the only copy"))
		ahead.Sync(t)
		loseAndRestore()

		old.importInto(t, s, 0, "--finish")
		level.Write(t, "elm.jpg", []byte("pushed on"))
		level.Sync(t)
		wantKeptAndRefused(t, ahead)
		wantFiles(t, moved.Download(t, moved.Head(t).Version),
			Files{"first.txt": []byte("1"), "second.txt": []byte("2"), "elm.jpg": []byte("pushed on")})
		old.importInto(t, s, 0, "--finish")
	})
}
