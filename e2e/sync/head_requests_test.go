package sync_test

import (
	"net/http"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

func TestHeadAnswersAsGetDoesWithoutTheBody(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, survey := s.NewWorkspace(t), harness.Survey(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": survey, "empty.txt": nil})
	w.Owner.Push(t, p, harness.V2, harness.Replace("survey.gpkg", gpkgtest.Edit(t, survey, harness.InsertTree("elm", 4)))).OK()
	diff := p.Info(t, "since=v2").File(t, "survey.gpkg").History["v2"].Diff.Path
	guest, pages := w.NewUser(t, "guest"), "/projects/"+p.Path()

	for _, route := range []string{
		p.Raw("survey.gpkg", "v1"), p.Raw("empty.txt", "v1"), p.Raw("survey.gpkg", "v2") + "&diff=true",
		"/v2/projects/" + p.ID + "/raw/diff?file=" + diff,
		pages + "/download?path=survey.gpkg", pages + "/zip", pages + "/decisions.csv",
	} {
		for _, u := range []*harness.User{w.Owner, w.Owner.With("Range", "bytes=1-9"), guest, s.Anonymous()} {
			allowed := u != guest && u.Name != ""
			if route[1] == 'p' && u.Name != "" {
				u = u.InBrowser()
			}
			got, head := u.Get(t, route), u.Do(t, http.MethodHead, route, nil)
			if head.Status != got.Status || head.Succeeded() != allowed {
				t.Errorf("%s as %q: HEAD gives %d, GET %d", route, u.Name, head.Status, got.Status)
			}
			same := []string{"Content-Type", "Content-Disposition", "Content-Range", "Accept-Ranges", "Location"}
			if got.Header.Get("Accept-Ranges") != "" {
				same = append(same, "Content-Length")
			}
			for _, name := range same {
				if head.Header.Get(name) != got.Header.Get(name) {
					t.Errorf("%s: HEAD has %s %q, GET %q", route, name, head.Header.Get(name), got.Header.Get(name))
				}
			}
		}
	}
}
