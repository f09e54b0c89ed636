package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
)

func TestThePlanQuestionWordsLimitsAsTheListOfPlansDoes(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	owner := w.Owner.InBrowser()
	plan := Object{"name": "Pro", "price": "49.50", "currency": "EUR", "period": "month", "offered": true, "seats": 5}
	id := fmt.Sprint(w.Owner.Post(t, "/v2/admin/plans", plan).id())
	question := owner.Get(t, "/workspaces/"+w.Name+"/subscription").form("/plan").with("plan_id", id).send(t, owner)
	WantWords(t, string(question.OK().Body), "Seats: 5", "Storage: no limit", "Projects: no limit")
}

func TestNextStaysInTheFolderAfterAConfirmedRemovalWasRefused(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	files := Files{}
	for i := range 52 {
		files[fmt.Sprintf("photos/%02d.b", i)] = []byte("photo")
	}
	p, owner := w.NewProject(t, files), w.Owner.InBrowser()
	w.Owner.putRules(t, p.ownRules(), forbidding("b"))
	question := owner.Get(t, p.page("?folder=photos")).form("/remove").with("path", "photos/00.b").send(t, owner)
	refused := question.form("/remove").with("confirmed", "yes").send(t, owner)
	if refused.Status < http.StatusBadRequest || !strings.Contains(string(refused.Body), `href="?folder=photos&amp;page=2"`) {
		t.Errorf("status %d, and no link to the folder's second page", refused.Status)
	}
}
