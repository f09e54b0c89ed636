package decision

import (
	"context"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/features"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/content"
)

func get(tx *catalog.Tx, actor core.Actor, ref access.ProjectRef, id catalog.DecisionID) (d Decision, err error) {
	p, err := access.InProject(tx, actor, ref, rules.ReadProject)
	if err != nil {
		return d, err
	}
	filter := decisiondb.DecisionFilter{Project: p.ID, ID: normalizeID(id)}
	found, err := decisiondb.LoggedDecisions(tx, filter, catalog.Page{Number: 1, Size: 1})
	if err != nil {
		return d, err
	}
	if id == "" || len(found) == 0 || found[0].UserID != actor.ID && !p.Standing.May(rules.ManageProject) {
		return d, core.NewProblem(core.NotFound, "The project has no decision %.20q, or it is about someone else's push.", id)
	}
	d, err = readDecision(tx, found[0])
	if err != nil {
		return d, err
	}
	d.Changes, err = refusedChanges(tx, d.Decision)
	if !d.kept {
		for i := range d.Changes {
			d.Changes[i].New, d.Changes[i].Diff = contentdb.Content{}, contentdb.Content{}
		}
	}
	return d, err
}

// Kept is a file of a refused push, open to be read. The caller closes it.
type Kept struct {
	*content.Reader
	Name string // to save it under
}

// OpenKept opens a file as the pusher had it or, with asDiff, the changeset that leads there.
// Of a changeset that cannot be applied there is only the changeset.
func (s *Service) OpenKept(ctx context.Context, actor core.Actor, ref access.ProjectRef, id catalog.DecisionID,
	path string, asDiff bool,
) (kept Kept, err error) {
	store := features.Store{Catalog: s.Catalog, Contents: s.Contents}
	kept.Reader, err = store.OpenFound(ctx, func(tx *catalog.Tx) (contentdb.Content, error) {
		d, err := get(tx, actor, ref, id)
		change := byPath(d.Changes)[path]
		wanted := change.New
		kept.Name = path + ".diff"
		switch {
		case change.Kind == rules.Diff && change.Fault != "":
		case asDiff:
			wanted = change.Diff
		default:
			kept.Name = path
		}
		if err == nil && wanted.ID == "" {
			err = core.NewProblem(core.NotFound, "No file %.300q is kept from this push.", kept.Name)
		}
		return wanted, err
	})
	return kept, err
}

// Get returns one decision with its changes, to an owner of the project or to the pusher.
func (s *Service) Get(ctx context.Context, actor core.Actor, ref access.ProjectRef, id catalog.DecisionID) (Decision, error) {
	return catalog.ReadValue(ctx, s.Catalog, func(tx *catalog.Tx) (Decision, error) { return get(tx, actor, ref, id) })
}
