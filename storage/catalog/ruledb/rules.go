// Package ruledb stores rules files and their revisions.
package ruledb

import (
	"errors"
	"time"

	"fieldgate/storage/catalog"
)

// AddRuleFile keeps the text of a server's rules file, unless it is there.
func AddRuleFile(tx *catalog.Tx, digest string, source []byte) error {
	return tx.Exec(`INSERT INTO rule_files (digest, source, created_at) VALUES (?, ?, ?) ON CONFLICT DO NOTHING`, digest, source, tx.Now)
}

// RuleFile returns the text of a rules file that was once in force.
func RuleFile(tx *catalog.Tx, digest string) ([]byte, error) {
	return catalog.One(tx, catalog.Value[[]byte], `SELECT source FROM rule_files WHERE digest = ?`, digest)
}

// RevisionID numbers the saved rules of all workspaces and projects. 0 stands for none.
type RevisionID int64

// RuleHolder is whose rules are meant: a workspace's or a project's. One field is set.
type RuleHolder struct {
	Workspace catalog.WorkspaceID
	Project   catalog.ProjectID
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

const (
	revisionColumns = `r.id, COALESCE(r.workspace_id, 0), COALESCE(r.project_id, ''), u.name, r.note, r.source, r.created_at`
	fromRevisions   = ` FROM rule_revisions r JOIN users u ON u.id = r.author_id`
)

// AddRuleRevision puts a text in force for its holder.
func AddRuleRevision(tx *catalog.Tx, h RuleHolder, author catalog.UserID, note, source string) (RevisionID, error) {
	id, err := tx.NextID("rule_revisions")
	if err != nil {
		return 0, err
	}
	return RevisionID(id), tx.Exec(`
		INSERT INTO rule_revisions (id, workspace_id, project_id, author_id, note, source, created_at) VALUES (?, ?, ?, ?, ?, ?, ?)`,
		id, catalog.OrNull(h.Workspace), catalog.OrNull(h.Project), author, note, source, tx.Now)
}

// GetRuleRevision returns one revision.
func GetRuleRevision(tx *catalog.Tx, id RevisionID) (RuleRevision, error) {
	return catalog.One(tx, (*RuleRevision).fields, `SELECT `+revisionColumns+fromRevisions+` WHERE r.id = ?`, id)
}

// LatestRuleRevision returns the holder's revision in force, which is zero if it has none.
func LatestRuleRevision(tx *catalog.Tx, h RuleHolder) (RuleRevision, error) {
	where, holder := h.where()
	latest, err := catalog.One(tx, (*RuleRevision).fields, `SELECT `+revisionColumns+fromRevisions+where+` ORDER BY r.id DESC LIMIT 1`, holder)
	if errors.Is(err, catalog.ErrNotFound) {
		err = nil
	}
	return latest, err
}

// RuleRevisions returns one page of a holder's history, newest first, and the count over all pages.
func RuleRevisions(tx *catalog.Tx, h RuleHolder, page catalog.Page) ([]RuleRevision, int, error) {
	where, holder := h.where()
	from := catalog.Filter{SQL: fromRevisions + where, Args: []any{holder}}
	return catalog.Paged(tx, (*RuleRevision).fields, revisionColumns, from, `r.id DESC`, page)
}

// SavedRules is a revision's id and text. It is zero where none was saved.
type SavedRules struct {
	ID     RevisionID
	Source string
}

// RevisionsInForce are the latest revisions of a workspace and of one of its projects.
type RevisionsInForce struct{ Workspace, Project SavedRules }

// GetRevisionsInForce takes an empty project to ask about the workspace alone.
func GetRevisionsInForce(tx *catalog.Tx, workspace catalog.WorkspaceID, project catalog.ProjectID) (RevisionsInForce, error) {
	fields := func(r *RevisionsInForce) []any {
		return []any{&r.Workspace.ID, &r.Workspace.Source, &r.Project.ID, &r.Project.Source}
	}
	return catalog.One(tx, fields, `
		SELECT COALESCE(w.id, 0), COALESCE(w.source, ''), COALESCE(p.id, 0), COALESCE(p.source, '')
		FROM (SELECT (SELECT max(id) FROM rule_revisions WHERE workspace_id = ?) AS of_workspace,
			(SELECT max(id) FROM rule_revisions WHERE project_id = ?) AS of_project) latest
		LEFT JOIN rule_revisions w ON w.id = latest.of_workspace
		LEFT JOIN rule_revisions p ON p.id = latest.of_project`, workspace, project)
}
