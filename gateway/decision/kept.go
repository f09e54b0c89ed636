package decision

import (
	"context"
	"slices"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/content"
)

// File returns the file at that path, or zero.
func (d Decision) File(path string) decisiondb.RefusedFile {
	if at := slices.IndexFunc(d.Files, func(f decisiondb.RefusedFile) bool { return f.Path == path }); at >= 0 {
		return d.Files[at]
	}
	return decisiondb.RefusedFile{}
}

// Get returns one decision with its files, to an owner of the project or to the pusher.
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
	found, err := decisiondb.LoggedDecisions(tx, decisiondb.DecisionFilter{Project: p.ID, ID: spelled(id)}, catalog.Page{Number: 1, Size: 1})
	if err != nil {
		return d, err
	}
	if id == "" || len(found) == 0 || found[0].UserID != actor.ID && !p.Standing.May(rules.ManageProject) {
		return d, core.NewProblem(core.NotFound, "The project has no decision %.20q, or it is about someone else's push.", id)
	}
	if d, err = readDecision(tx, found[0]); err != nil {
		return d, err
	}
	d.Files, err = decisiondb.RefusedFiles(tx, d.ID)
	if !d.Kept {
		for i := range d.Files {
			d.Files[i].Content, d.Files[i].Diff = contentdb.Content{}, contentdb.Content{}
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
func (s *Service) OpenKept(ctx context.Context, actor core.Actor, ref access.ProjectRef, id catalog.DecisionID, path string, asDiff bool) (kept Kept, err error) {
	var chain contentdb.Chain
	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		d, err := get(tx, actor, ref, id)
		if err != nil {
			return err
		}
		file := d.File(path)
		wanted := file.Content
		switch kept.Name = path + ".diff"; {
		case file.Change == string(rules.Diff) && file.Fault != "":
		case asDiff:
			wanted = file.Diff
		default:
			kept.Name = path
		}
		if wanted.ID == "" {
			return core.NewProblem(core.NotFound, "No file %.300q is kept from this push.", kept.Name)
		}
		chain, err = contentdb.GetChain(tx, wanted)
		return err
	})
	if err == nil {
		kept.Reader, err = s.Contents.Open(ctx, chain.Layout())
	}
	return kept, err
}
