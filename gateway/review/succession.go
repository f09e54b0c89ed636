package review

import (
	"regexp"
	"slices"

	"fieldgate/diffcheck"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// The route makes no difference to the rules: removing a database deletes its
// features, and adding one in its place changes them.

// removal returns the features that go with a removed database.
func (e *evidence) removal(f File) (*rules.Contents, error) {
	if e.isSpareCopy(f.Path) {
		return nil, nil
	}
	contents, err := e.compare(f)
	if err != nil {
		return nil, err
	}
	contents.Schema = nil // no layer is changed: the rules on removing the file say who may
	return contents, nil
}

var conflictSuffix = regexp.MustCompile(` \(conflicted copy, [^/]* v\d+\)( \(\d+\))?`)

// isSpareCopy reports whether a client made the file as a conflict copy of one that
// stays. Clearing those away loses no feature of the project.
func (e *evidence) isSpareCopy(path string) bool {
	original := conflictSuffix.ReplaceAllString(path, "")
	return original != path && slices.Contains(slices.Collect(e.paths()), original)
}

// succession returns how an added database differs from the one whose place it takes, or nil if it takes none's.
func (e *evidence) succession(f File) (_ *rules.Contents, err error) {
	if f.Old, err = e.predecessor(f); err != nil || f.Old.ID == "" {
		return nil, err
	}
	return e.compare(f)
}

// predecessor returns the database last removed from that path, or else one with a layer of the same name that this push removes.
func (e *evidence) predecessor(f File) (catalog.Content, error) {
	var earlier []catalog.File
	err := e.service.Catalog.Read(e.ctx, func(tx *catalog.Tx) (err error) {
		earlier, err = tx.Removals(e.Project.ID, e.Project.Version)
		return err
	})
	if err != nil {
		return catalog.Content{}, err
	}
	path := rules.Fold(f.Path)
	if i := slices.IndexFunc(earlier, func(gone catalog.File) bool { return rules.Fold(gone.Path) == path }); i >= 0 {
		return earlier[i].Content, nil
	}
	for _, gone := range e.Files {
		if gone.Change != rules.Remove || !rules.IsDatabase(gone.Path) || e.isSpareCopy(gone.Path) {
			continue
		}
		theirs, err := e.layerNames(gone.Path, gone.Old)
		if err != nil {
			return catalog.Content{}, err
		}
		ours, err := e.layerNames(f.Path, f.Content)
		if err != nil || slices.ContainsFunc(ours, func(name string) bool { return slices.Contains(theirs, name) }) {
			return gone.Old, err
		}
	}
	return catalog.Content{}, nil
}

func (e *evidence) layerNames(path string, c catalog.Content) (folded []string, err error) {
	file, err := e.database(path, c)
	if err != nil || file == nil {
		return nil, err
	}
	schema, err := diffcheck.ReadSchema(e.ctx, file)
	if err != nil {
		return nil, err
	}
	for _, l := range schema.Layers {
		folded = append(folded, rules.Fold(l.Name))
	}
	return folded, nil
}

func (e *evidence) compare(f File) (*rules.Contents, error) {
	old, err := e.database(f.Path, f.Old)
	if err != nil {
		return nil, err
	}
	next, err := e.database(f.Path, f.Content)
	if err != nil {
		return nil, err
	}
	report, err := diffcheck.Compare(e.ctx, old, next)
	return Facts(report, e.sidesOf(f)), err
}
