package harness

import (
	"fmt"
	"net/http"
	"path/filepath"
	"regexp"
	"testing"
)

// DecisionRoute returns the route of one decision.
func (p *Project) DecisionRoute(id string) string { return "/v2/projects/" + p.ID + "/decisions/" + id }

// Release has the owner release a refused push.
func (p *Project) Release(t *testing.T, id string) *Reply {
	t.Helper()
	return p.Workspace.Owner.Post(t, p.DecisionRoute(id)+"/release", Object{"days": 0})
}

// RulesRoute returns the route of the workspace's own rules.
func (w *Workspace) RulesRoute() string { return fmt.Sprintf("/v2/workspaces/%d/rules", w.ID) }

// RulesRoute returns the route of the project's own rules.
func (p *Project) RulesRoute() string { return "/v2/projects/" + p.ID + "/rules" }

// PutRules saves rules on top of the latest, and returns their revision.
func (u *User) PutRules(t testing.TB, at, source string) int {
	t.Helper()
	var saved struct{ ID int }
	var history struct{ Revisions []struct{ ID int } }
	if u.Get(t, at+"/history?per_page=1").OK().Into(&history); len(history.Revisions) > 0 {
		saved.ID = history.Revisions[0].ID
	}
	u.Do(t, http.MethodPut, at, Object{"source": source, "base": saved.ID, "note": "a note"}).OK().Into(&saved)
	return saved.ID
}

// RulesForbidding returns rules under which nobody adds a file with that extension.
func RulesForbidding(extension string) string {
	return fmt.Sprintf("version: 1\nrules:\n  - name: no-%s\n    paths: ['*.%[1]s']\n    require: nobody\n", extension)
}

// TryAdding has the owner push a new file with that extension.
func (p *Project) TryAdding(t *testing.T, extension string) *Reply {
	t.Helper()
	return p.Workspace.Owner.Push(t, p, V1, Add(Unique("file")+"."+extension, []byte("text")))
}

// StartWithRulesFile starts a server with these rules in its rules file.
func StartWithRulesFile(t *testing.T, source string) (s *Server, file string) {
	file = filepath.Join(t.TempDir(), "rules.yaml")
	WriteFile(t, file, []byte(source))
	return StartServer(t, Config{Args: []string{"--rules", file}}), file
}

// QuotedDecision returns the id of the decision that a refusal names.
func QuotedDecision(t *testing.T, refusal string) string {
	t.Helper()
	match := regexp.MustCompile(`decision ([A-Z2-7]{8})`).FindStringSubmatch(refusal)
	if match == nil {
		t.Fatalf("no decision is quoted in %q", refusal)
	}
	return match[1]
}

// AskToSetAside has the owner set aside the push that a refusal is about.
func AskToSetAside(t *testing.T, p *Project, refusal string) *Reply {
	t.Helper()
	return p.Workspace.Owner.Post(t, "/v2/projects/"+p.ID+"/decisions/"+QuotedDecision(t, refusal)+"/set-aside", nil)
}
