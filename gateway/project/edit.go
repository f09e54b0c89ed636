package project

import (
	"cmp"
	"context"
	"io"
	"iter"

	"fieldgate/diffcheck"
	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/versiondb"
	"fieldgate/storage/content"
)

// maxReappliedDiff chooses how an Edit finds its rows. Applying a small diff again is quick however
// large the file. A large one would have to be applied whole, where a comparison can stop early.
const maxReappliedDiff = 1 << 20

// Edit is what one push did to one database, opened to read the features.
type Edit struct {
	before, after diffcheck.Source // nil where the file does not exist
	applied       *diffcheck.Result
	open          []io.Closer
}

// OpenEdit opens one of a Version's changes. The caller closes it.
func (s *Service) OpenEdit(ctx context.Context, actor core.Actor, ref access.ProjectRef, change versiondb.File) (*Edit, error) {
	at := func(version catalog.Version) Opener {
		return func() (*content.Reader, error) { return s.OpenFile(ctx, actor, ref, change.Path, version) }
	}
	diff := func() (*content.Reader, error) { return s.OpenDiff(ctx, actor, ref, change.Path, change.Version) }
	return NewEdit(ctx, change, at(change.Version-1), at(change.Version), diff)
}

// Opener opens one of the files that make up an edit.
type Opener func() (*content.Reader, error)

// NewEdit opens a change from those of its files that it has and needs. The caller closes it.
func NewEdit(ctx context.Context, change versiondb.File, before, after, changeset Opener) (*Edit, error) {
	e := &Edit{}
	keep := func(file *content.Reader, err error) (diffcheck.Source, error) {
		if err != nil {
			return nil, err
		}
		e.open = append(e.open, file)
		return file, nil
	}
	var err error
	if change.Kind != versiondb.Added {
		e.before, err = keep(before())
	}
	if err == nil && change.Kind != versiondb.Removed {
		e.after, err = keep(after())
	}
	if err == nil && change.HasDiff() && change.Diff.Size <= maxReappliedDiff {
		var diff diffcheck.Source
		if diff, err = keep(changeset()); err == nil {
			e.applied, err = diffcheck.Apply(ctx, e.before, diff)
		}
	}
	if err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

// Close frees the files. Nothing was written, so nothing can be lost.
func (e *Edit) Close() {
	if e.applied != nil {
		_ = e.applied.Close()
	}
	for _, file := range e.open {
		_ = file.Close()
	}
}

// Schema returns the file's structure after the edit or, if it was removed, before.
func (e *Edit) Schema(ctx context.Context) (*diffcheck.Schema, error) {
	return diffcheck.ReadSchema(ctx, cmp.Or(e.after, e.before))
}

// Rows yields the changed rows of a layer.
func (e *Edit) Rows(ctx context.Context, layer string) iter.Seq2[diffcheck.RowChange, error] {
	if e.applied != nil {
		return e.applied.Rows(ctx, layer)
	}
	return diffcheck.CompareRows(ctx, e.before, e.after, layer)
}

// Features yields all rows that the edit left in a layer, as inserts.
func (e *Edit) Features(ctx context.Context, layer string) iter.Seq2[diffcheck.RowChange, error] {
	return diffcheck.CompareRows(ctx, nil, e.after, layer)
}
