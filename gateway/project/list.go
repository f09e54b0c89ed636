package project

import (
	"context"
	"errors"

	"fieldgate/gateway/access"
	"fieldgate/gateway/naming"
	"fieldgate/storage/catalog"
)

// Filter narrows and orders a list of projects. The zero Filter lists all that the actor can read.
type Filter struct {
	Workspace     string // the whole name
	WorkspacePart string
	NamePart      string
	OnlyPublic    bool
	Created       bool   // only those that User created
	Shared        bool   // only those that User reaches and did not create
	User          string // if empty, the actor
	Order         []catalog.ProjectOrder
}

// List returns one page of the projects that the actor can read, and the count over all pages.
func (s *Service) List(ctx context.Context, actor access.Actor, f Filter, page catalog.Page) (list []Summary, count int, err error) {
	err = s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		filter, err := f.resolve(tx, actor)
		if errors.Is(err, catalog.ErrNotFound) { // an unknown user has no projects
			return nil
		} else if err != nil {
			return err
		}
		var views []catalog.ProjectView
		if views, count, err = tx.Projects(actor.ID, filter, page); err != nil {
			return err
		}
		list = make([]Summary, len(views))
		for i, view := range views {
			if list[i], err = Summarize(tx, access.ProjectOf(view)); err != nil {
				return err
			}
		}
		return nil
	})
	return list, count, err
}

func (f Filter) resolve(tx *catalog.Tx, actor access.Actor) (catalog.ProjectFilter, error) {
	filter := catalog.ProjectFilter{
		Workspace: naming.Key(f.Workspace), WorkspacePart: naming.Key(f.WorkspacePart), NamePart: naming.Key(f.NamePart),
		OnlyPublic: f.OnlyPublic, Order: f.Order,
	}
	if !f.Created && !f.Shared {
		return filter, nil
	}
	if !actor.SignedIn() {
		return filter, access.ErrSignedOut
	}
	user := actor.ID
	if f.User != "" {
		named, err := tx.UserByLogin(naming.Key(f.User))
		if err != nil {
			return filter, err
		}
		user = named.ID
	}
	if f.Created {
		filter.CreatedBy = user
	} else {
		filter.SharedWith = user
	}
	return filter, nil
}
