package sync_test

import (
	"fmt"
	"net/http"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

func TestTheChangedRowsOfAVersionThatHasNoDiffAreListed(t *testing.T) {
	t.Parallel()
	w, survey := harness.StartServer(t, harness.Config{}).NewWorkspace(t), harness.Survey(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": survey})
	w.Owner.Push(t, p, harness.V2, harness.Replace("survey.gpkg", gpkgtest.Edit(t, survey, `ALTER TABLE trees ADD girth REAL;
		UPDATE trees SET girth = 1.5 WHERE fid = 1; DELETE FROM trees WHERE fid = 3;
		CREATE TABLE wells (id INTEGER PRIMARY KEY); INSERT INTO wells VALUES (4)`))).OK()
	route := "/v1/resource/changesets/" + p.Path() + "/v2?path=survey.gpkg"
	var rows []struct {
		Table, Type string
		Changes     []struct {
			Name, Type string
			Old, New   any
		}
	}
	w.Owner.Get(t, route).OK().Into(&rows)
	const want = "[{trees update [{fid integer 1 <nil>} {girth double <nil> 1.5}]} " +
		"{trees delete [{fid integer 3 <nil>} {geom geometry POINT (14 50.3) <nil>} {species text fir <nil>} " +
		"{height integer 30 <nil>} {girth double <nil> <nil>}]} {wells insert [{id integer <nil> 4}]}]"
	if got := fmt.Sprint(rows); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	w.NewUser(t, "guest").Get(t, route).Fails(http.StatusNotFound)
}
