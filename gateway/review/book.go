package review

import (
	"cmp"
	"fmt"
	"strings"

	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/ruledb"
)

// Book is the rules in force in one project.
type Book struct {
	Policy *rules.Policy
	// Revision changes whenever they do. It is the digest of the server's file, or "default", and
	// then the revisions that the workspace and the project have saved, as in "3f9a1c2e-w17-p42".
	Revision string

	server, workspace, project chapter
}

// chapter is the rules of one scope. The zero chapter has none.
type chapter struct {
	revision string
	policy   *rules.Policy
}

// serverChapter holds the built-in policy too, as the file redefines it. Only this chapter can loosen.
func serverChapter(revision string, file *rules.Policy) chapter {
	return chapter{revision, rules.Default().Redefine(file)}
}

const noServerFile = "default"

// InForce returns a project's rules. Every push asks three times, so it is quick.
func (s *Service) InForce(tx *catalog.Tx, p projectdb.Project) (Book, error) {
	saved, err := ruledb.GetRevisionsInForce(tx, p.WorkspaceID, p.ID)
	if err != nil {
		return Book{}, err
	}
	book := Book{server: s.file.Load().chapter}
	if book.workspace, err = s.savedChapter(rules.Workspace, saved.Workspace); err != nil {
		return Book{}, err
	}
	if book.project, err = s.savedChapter(rules.Project, saved.Project); err != nil {
		return Book{}, err
	}
	return book.bound(), nil
}

// With returns the book with a draft in place of the rules of one scope: Server, Workspace or Project.
func (b Book) With(scope rules.Scope, draft *rules.Policy) Book {
	swapped := chapter{"draft", draft}
	switch scope {
	case rules.Workspace:
		b.workspace = swapped
	case rules.Project:
		b.project = swapped
	default:
		b.server = serverChapter(swapped.revision, draft)
	}
	return b.bound()
}

// bound makes one policy and one revision of the chapters.
func (b Book) bound() Book {
	b.Policy = cmp.Or(b.server.policy, rules.Default())
	revisions := []string{cmp.Or(b.server.revision, noServerFile)}
	tighten := func(scope rules.Scope, c chapter) {
		if c.policy != nil {
			b.Policy, revisions = b.Policy.Tighten(scope, c.policy), append(revisions, c.revision)
		}
	}
	tighten(rules.Workspace, b.workspace)
	tighten(rules.Project, b.project)
	b.Revision = strings.Join(revisions, "-")
	return b
}

// savedChapter compiles a text once. The cache does not go by a revision's id, which a database that loses a commit gives out again.
func (s *Service) savedChapter(scope rules.Scope, saved ruledb.SavedRules) (_ chapter, err error) {
	if saved.ID == 0 {
		return chapter{}, nil
	}
	policy, cached := s.compiled.Get(saved.Source)
	if !cached {
		if policy, err = parseSaved(saved.Source); err != nil {
			return chapter{}, fmt.Errorf("the saved rules of revision %d do not load: %w", saved.ID, err)
		}
		s.compiled.Add(saved.Source, policy)
	}
	return chapter{label(scope, saved.ID), policy}, nil
}

func label(scope rules.Scope, id ruledb.RevisionID) string {
	if id == 0 {
		return ""
	}
	return fmt.Sprintf("%.1s%d", scope, id)
}

// parseSaved takes an empty text for no rules, since that is how someone clears the editor.
func parseSaved(source string) (*rules.Policy, error) {
	if strings.TrimSpace(source) == "" {
		return new(rules.Policy), nil
	}
	return rules.Parse([]byte(source))
}
