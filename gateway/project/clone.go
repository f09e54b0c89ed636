package project

import (
	"cmp"
	"context"

	"fieldgate/gateway/access"
	"fieldgate/gateway/quota"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// Clone makes a private project whose first version has the files that another has now.
// It copies the project's own rules, but no bytes, history or grants. An empty workspace or name means the original's.
func (s *Service) Clone(ctx context.Context, actor access.Actor, ref access.ProjectRef, workspace, name string) (clone Snapshot, err error) {
	err = s.catalog.Write(ctx, within(actor, ref, rules.ReadProject, func(tx *catalog.Tx, original access.Project) error {
		in := access.WorkspaceRef{Name: cmp.Or(workspace, original.Workspace)}
		p, err := create(tx, actor, in, cmp.Or(name, original.Name), false)
		if err != nil {
			return err
		}
		if p.Project, err = copyFiles(tx, actor, original.Project, p.Project); err != nil {
			return err
		}
		if err := copyRules(tx, actor, original, p.Project); err != nil {
			return err
		}
		clone, err = SnapshotAt(tx, p, Latest)
		return err
	}))
	return clone, err
}

// copyRules copies nothing for a visitor, who may not see them.
func copyRules(tx *catalog.Tx, actor access.Actor, from access.Project, to catalog.Project) error {
	latest, err := tx.LatestRuleRevision(catalog.RuleHolder{Project: from.ID})
	if err != nil || latest.Source == "" || !from.Standing.May(rules.ReadRules) {
		return err
	}
	_, err = tx.AddRuleRevision(catalog.RuleHolder{Project: to.ID}, actor.ID, "Copied from "+from.FullName(), latest.Source)
	return err
}

// copyFiles fills an empty project, and returns it as it is then.
func copyFiles(tx *catalog.Tx, actor access.Actor, from, to catalog.Project) (catalog.Project, error) {
	files, err := tx.Files(from, from.Version)
	if err != nil {
		return to, err
	}
	first := catalog.Commit{Version: to.Version + 1, AuthorID: actor.ID, UserAgent: actor.UserAgent, DeviceID: actor.DeviceID, Created: tx.Now}
	var changes []catalog.Change
	for _, f := range files {
		if !holdsCredentials(f) {
			changes = append(changes, catalog.Change{File: catalog.File{Path: f.Path, Kind: catalog.Added, Content: f.Content}})
			first.Size += f.Content.Size
		}
	}
	if len(changes) == 0 {
		return to, nil
	}
	if err := quota.CheckStorage(tx, to.WorkspaceID, actor.ID, first.Size); err != nil {
		return to, err
	}
	to.Version, to.Size = first.Version, first.Size
	return to, tx.AddVersion(to.ID, first, changes)
}
