package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"testing"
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

func TestLostVersionsAreRefusedAndTheirNumbersNeverReturn(t *testing.T) {
	t.Parallel()
	s := StartServer(t, OnSQLite(Config{}))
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
	p.WantVersion(t, "v10002")
	mobile.Get(t, "/v1/project/"+newer.Path()+"?since=v1").Want(http.StatusNotFound)
	for _, v := range []int{2, 3, 10001, 10003} {
		wantLost(v)
	}
	w.Owner.Get(t, since(2)).Fails(http.StatusUnprocessableEntity) // an unknown client may be at v2

	push := mobile.NewPush(t, p, V1, newTree(t, 10))
	push.Send().OK()
	push.Finish().OK()
	p.WantVersion(t, "v10003")
	if !level.pull(t) || level.pull(t) || len(level.diffs["survey.gpkg"]) != 1 {
		t.Errorf("a phone at the restored version got to %s by %d diffs", level.record.Version, len(level.diffs["survey.gpkg"]))
	}

	loseAndRestore()
	for fid := range 14 { // up to a multiple of 16, where diffs are merged
		w.Owner.Push(t, p, V2, newTree(t, 10+fid)).OK()
	}
	p.WantVersion(t, "v20016")
	awaitDiffs(t, p, "survey.gpkg", "since=v1", 1)
	for _, v := range []int{2, 10002, 10003} {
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
	w.Owner.Push(t, p, V2, Add("c.txt", nil)).OK()
	backUpForLoss(t, s)()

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
	wantNames(d.Call(t, "project_versions", p.FullName()), "v1", "v2", "v10003", "v10004", "v20005")
	wantNames(d.Call(t, "project_versions", p.FullName(), "v2", "v10003"), "v2", "v10003")
	wantNames(d.Call(t, "project_versions", p.FullName(), "v10004"), "v10004", "v20005")
	wantNames(d.Call(t, "project_versions", empty.FullName()), "v10001", "v20002")
	for i, want := range [][]string{{"v20005", "v10004"}, {"v10003", "v2"}, {"v1"}, {}} {
		var page []json.RawMessage
		if err := json.Unmarshal(d.Call(t, "paginated_project_versions", p.FullName(), i+1, 2, true), &page); err != nil {
			t.Fatal(err)
		}
		wantNames(page[0], want...)
	}
	d.Call(t, "project_version_info", p.ID, "v10003")

	history, u := "/projects/"+p.Path()+"/history", w.Owner.InBrowser()
	wantSaid(t, u.Get(t, history), http.StatusOK, "5 versions", "restored from a backup", `/history/v1"`)
	wantSaid(t, u.Get(t, history+"/v10003"), http.StatusOK, "restored from a backup", `/history/v2">Older`)
	wantSaid(t, u.Get(t, history+"/v2"), http.StatusOK, `/history/v10003">Newer`)
}

func TestARestoreFromAnotherSourceSkipsTheNumbersOfThoseThatItIsToldOf(t *testing.T) {
	t.Parallel()
	s, other := StartServer(t, OnSQLite(Config{})), t.TempDir()
	p := s.NewWorkspace(t).NewProject(t, Files{"a.txt": nil})
	wantInShell(t, s, 0, "backup", other)
	backUpForLoss(t, s)()
	p.WantVersion(t, "v10002")

	loseMachine(t, s)
	WantWords(t, wantInShell(t, s, 0, "restore", other, "--earlier-restores", "1"), "--earlier-restores 2")
	s.Start()
	p.WantVersion(t, "v20002")
}
