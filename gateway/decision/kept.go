package decision

import (
	"context"
	"slices"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/features"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/content"
)

// Change returns the change at that path, or zero.
func (d Decision) Change(path string) core.Change {
	if at := slices.IndexFunc(d.Changes, func(f core.Change) bool { return f.Path == path }); at >= 0 {
		return d.Changes[at]
	}
	return core.Change{}
}

// Get returns one decision with its changes, to an owner of the project or to the pusher.
func (s *Service) Get(ctx context.Context, actor core.Actor, ref access.ProjectRef, id catalog.DecisionID) (d Decision, err error) {
	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		d, err = get(tx, actor, ref, id)
		return err
	})
	return d, err
}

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
	if d, err = readDecision(tx, found[0]); err != nil {
		return d, err
	}
	d.Changes, err = refusedChanges(tx, d.Decision)
	if !d.Kept {
		for i := range d.Changes {
			d.Changes[i].New, d.Changes[i].Diff = contentdb.Content{}, contentdb.Content{}
		}
	}
	for _, c := range d.Changes {
		d.Files = append(d.Files, c.RefusedRow())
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
		change := d.Change(path)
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

// File returns the row of the change at that path, or zero.
func (d Decision) File(path string) decisiondb.RefusedFile { return d.Change(path).RefusedRow() }
