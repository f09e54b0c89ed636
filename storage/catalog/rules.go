package catalog

import (
	"errors"
	"time"
)

// AddRuleFile keeps the text of a server's rules file, unless it is there.
func (t *Tx) AddRuleFile(digest string, source []byte) error {
	return t.exec(`INSERT INTO rule_files (digest, source, created_at) VALUES (?, ?, ?) ON CONFLICT DO NOTHING`, digest, source, t.Now)
}

// RuleFile returns the text of a rules file that was once in force.
func (t *Tx) RuleFile(digest string) ([]byte, error) {
	return one(t, value[[]byte], `SELECT source FROM rule_files WHERE digest = ?`, digest)
}

// RevisionID numbers the saved rules of all workspaces and projects. 0 stands for none.
type RevisionID int64

// RuleHolder is whose rules are meant: a workspace's or a project's. One field is set.
type RuleHolder struct {
	Workspace WorkspaceID
	Project   ProjectID
}

func (h RuleHolder) where() (condition string, arg any) {
	if h.Project != "" {
		return ` WHERE r.project_id = ?`, h.Project
	}
	return ` WHERE r.workspace_id = ?`, h.Workspace
}

// RuleRevision is a holder's rules as someone saved them.
type RuleRevision struct {
	ID      RevisionID
	Holder  RuleHolder
	Author  string
	Note    string
	Source  string
	Created time.Time
}

func (r *RuleRevision) fields() []any {
	return []any{&r.ID, &r.Holder.Workspace, &r.Holder.Project, &r.Author, &r.Note, &r.Source, &r.Created}
}

const selectRuleRevisions = `
	SELECT r.id, COALESCE(r.workspace_id, 0), COALESCE(r.project_id, ''), u.name, r.note, r.source, r.created_at
	FROM rule_revisions r JOIN users u ON u.id = r.author_id`

// AddRuleRevision puts a text in force for its holder.
func (t *Tx) AddRuleRevision(h RuleHolder, author UserID, note, source string) (RevisionID, error) {
	id, err := t.nextID("rule_revisions")
	if err != nil {
		return 0, err
	}
	return RevisionID(id), t.exec(`
		INSERT INTO rule_revisions (id, workspace_id, project_id, author_id, note, source, created_at) VALUES (?, ?, ?, ?, ?, ?, ?)`,
		id, orNull(h.Workspace), orNull(h.Project), author, note, source, t.Now)
}

// RuleRevision returns one revision.
func (t *Tx) RuleRevision(id RevisionID) (RuleRevision, error) {
	return one(t, (*RuleRevision).fields, selectRuleRevisions+` WHERE r.id = ?`, id)
}

// LatestRuleRevision returns the holder's revision in force, which is zero if it has none.
func (t *Tx) LatestRuleRevision(h RuleHolder) (RuleRevision, error) {
	where, holder := h.where()
	latest, err := one(t, (*RuleRevision).fields, selectRuleRevisions+where+` ORDER BY r.id DESC LIMIT 1`, holder)
	if errors.Is(err, ErrNotFound) {
		err = nil
	}
	return latest, err
}

// RuleRevisions returns one page of a holder's history, newest first, and the count over all pages.
func (t *Tx) RuleRevisions(h RuleHolder, page Page) ([]RuleRevision, int, error) {
	where, holder := h.where()
	count, err := one(t, value[int], `SELECT count(*) FROM rule_revisions r`+where, holder)
	if err != nil {
		return nil, 0, err
	}
	list, err := all(t, (*RuleRevision).fields, selectRuleRevisions+where+` ORDER BY r.id DESC LIMIT ? OFFSET ?`, holder, page.Size, page.offset())
	return list, count, err
}

// SavedRules is a revision's id and text. It is zero where none was saved.
type SavedRules struct {
	ID     RevisionID
	Source string
}

// RevisionsInForce are the latest revisions of a workspace and of one of its projects.
type RevisionsInForce struct{ Workspace, Project SavedRules }

// RevisionsInForce takes an empty project to ask about the workspace alone.
func (t *Tx) RevisionsInForce(workspace WorkspaceID, project ProjectID) (RevisionsInForce, error) {
	fields := func(r *RevisionsInForce) []any {
		return []any{&r.Workspace.ID, &r.Workspace.Source, &r.Project.ID, &r.Project.Source}
	}
	return one(t, fields, `
		SELECT COALESCE(w.id, 0), COALESCE(w.source, ''), COALESCE(p.id, 0), COALESCE(p.source, '')
		FROM (SELECT (SELECT max(id) FROM rule_revisions WHERE workspace_id = ?) AS of_workspace,
			(SELECT max(id) FROM rule_revisions WHERE project_id = ?) AS of_project) latest
		LEFT JOIN rule_revisions w ON w.id = latest.of_workspace
		LEFT JOIN rule_revisions p ON p.id = latest.of_project`, workspace, project)
}
