package importer

import (
	"errors"
	"fmt"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
)

// checkPastHolders sets p.err if copies of another project may be at p's latest version under p's name.
// An import keeps its numbers, so it cannot go on above theirs as a new project does.
func (w *workspaceImport) checkPastHolders(p *projectImport) error {
	workspace, name := core.NameKey(w.ours.Name), core.NameKey(p.theirs.Name)
	holders, err := projectdb.PastHolders(w.tx, workspace, name)
	if err != nil {
		return err
	}
	renamed, err := projectdb.FormerName(w.tx, workspace, name)
	if err == nil {
		var view projectdb.ProjectView
		view, err = projectdb.GetProject(w.tx, 0, renamed)
		holders = append(holders, projectdb.PastHolder{Project: renamed, Last: view.Version})
	}
	if err != nil && !errors.Is(err, catalog.ErrNotFound) {
		return err
	}
	for _, h := range holders {
		if h.Project != p.theirs.ID && !h.Reusable && h.Last >= p.theirs.Version {
			p.err = fmt.Errorf("another project here had that name up to %s, and its copies would be taken for "+
				"copies of this one. Rename this one on the old server", h.Last)
		}
	}
	return nil
}
