package dashboard_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

func TestThePlanQuestionWordsLimitsAsTheListOfPlansDoes(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	owner := w.Owner.InBrowser()
	plan := harness.Object{"name": "Pro", "price": "49.50", "currency": "EUR", "period": "month", "offered": true, "seats": 5}
	id := fmt.Sprint(w.Owner.Post(t, "/v2/admin/plans", plan).ID())
	question := owner.Get(t, "/workspaces/"+w.Name+"/subscription").Form("/plan").With("plan_id", id).Send(t, owner)
	harness.WantWords(t, string(question.OK().Body), "Seats: 5", "Storage: no limit", "Projects: no limit")
}

func TestNextStaysInTheFolderAfterAConfirmedRemovalWasRefused(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	files := harness.Files{}
	for i := range 52 {
		files[fmt.Sprintf("photos/%02d.b", i)] = []byte("photo")
	}
	p, owner := w.NewProject(t, files), w.Owner.InBrowser()
	w.Owner.PutRules(t, p.RulesRoute(), harness.RulesForbidding("b"))
	question := owner.Get(t, p.Page("?folder=photos")).Form("/remove").With("path", "photos/00.b").Send(t, owner)
	refused := question.Form("/remove").With("confirmed", "yes").Send(t, owner)
	if refused.Status < http.StatusBadRequest || !strings.Contains(string(refused.Body), `href="?folder=photos&amp;page=2"`) {
		t.Errorf("status %d, and no link to the folder's second page", refused.Status)
	}
}
