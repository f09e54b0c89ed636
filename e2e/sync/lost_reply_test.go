package sync_test

import (
	"net/http"
	"net/http/httptest"
	"reflect"
	"sync/atomic"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

func TestALastRequestSentAgainGetsTheSameVersionAndMakesNoOther(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, survey := s.NewWorkspace(t), harness.Survey(t)
	diff := harness.StartGeodiff(t).Changeset(t, survey, harness.InsertTree("elm", 4))
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		for name, changes := range map[string][]harness.Change{
			"uploads":       {harness.Diff("survey.gpkg", diff), harness.Add("elm.jpg", []byte("elm")), harness.Remove("old.txt")},
			"removals only": {harness.Remove("old.txt")},
		} {
			t.Run(name, func(t *testing.T) {
				p := w.NewProject(t, harness.Files{"survey.gpkg": survey, "old.txt": []byte("old")})
				push := w.Owner.NewPush(t, p, over, changes...)
				var first harness.Info
				push.Send().OK().Into(&first)
				last := push.Finish
				if over == harness.V1 && push.Transaction == "" {
					last = push.Start
				}
				repeat := func(head string) {
					t.Helper()
					var again harness.Info
					last().OK().Into(&again)
					if again.Version != "v2" || !reflect.DeepEqual(again, first) {
						t.Errorf("sent again, got %+v; at first %+v", again, first)
					}
					p.WantVersion(t, head)
				}
				repeat("v2")

				// Neither file may go back to how the push left it.
				w.Owner.Push(t, p, over, harness.Add("old.txt", []byte("new"))).OK()
				w.Owner.Push(t, p, over, harness.Remove("survey.gpkg")).OK()
				repeat("v4")
				s.Restart()
				repeat("v4")
			})
		}
	})
}

type duplicateNote struct {
	Of    string
	Count int
	Rows  []duplicateRow
}

type duplicateRow struct {
	Layer         string
	Key, Original []int64
}

func wantDuplicates(t *testing.T, p *harness.Project, version string, want map[string]duplicateNote) {
	t.Helper()
	var got struct {
		Notes map[string]duplicateNote `json:"likely_duplicate"`
	}
	p.Workspace.Owner.Get(t, "/v1/project/version/"+p.ID+"/"+version).OK().Into(&got)
	if len(got.Notes)+len(want) > 0 && !reflect.DeepEqual(got.Notes, want) {
		t.Errorf("%s is marked %+v, want %+v", version, got.Notes, want)
	}
}

func TestFeaturesPushedAgainAfterALostReplyAreAdmittedAndMarked(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	editor := w.NewUser(t, "editor")
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)})
		var lost atomic.Bool
		d := behind(t, editor, func(w http.ResponseWriter, r *http.Request, far http.Handler) {
			if harness.AsksForCommit(r) && !lost.Swap(true) {
				far.ServeHTTP(httptest.NewRecorder(), r)
				panic(http.ErrAbortHandler)
			}
			far.ServeHTTP(w, r)
		}).NewDevice(t, over)
		d.Download(t, p)
		d.Edit(t, "survey.gpkg", harness.InsertTree("elm", 4)+harness.InsertTree("yew", 5))
		if failure := d.Fails(t, "sync_project", d.Dir); failure.Status != 0 {
			t.Fatalf("the client got an answer: %v", failure)
		}
		p.WantVersion(t, "v2")

		// The crew works on, and someone else pushes, before the signal is back.
		d.Edit(t, "survey.gpkg", harness.InsertTree("box", 6))
		w.Owner.Push(t, p, over, harness.Add("notes.txt", []byte("notes"))).OK()
		d.Sync(t)
		p.WantVersion(t, "v4")
		served := p.Download(t, "v4")["survey.gpkg"]
		harness.WantRows(t, served, "SELECT species FROM trees WHERE fid > 3 ORDER BY 1", "box", "elm", "elm", "yew", "yew")
		note := duplicateNote{Of: "v2", Count: 2}
		for _, pair := range gpkgtest.Rows(t, served, "SELECT max(fid), min(fid) FROM trees GROUP BY species HAVING count(*) = 2 ORDER BY 1") {
			note.Rows = append(note.Rows, duplicateRow{"trees", []int64{pair[0].(int64)}, []int64{pair[1].(int64)}})
		}
		wantDuplicates(t, p, "v2", nil)
		wantDuplicates(t, p, "v4", map[string]duplicateNote{"survey.gpkg": note})

		// Another elm, in another place, is honest work.
		d.Edit(t, "survey.gpkg", harness.InsertTree("elm", 7))
		d.Sync(t)
		wantDuplicates(t, p, "v5", nil)
	})
}
