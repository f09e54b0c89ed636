package policy

import (
	"iter"
	"slices"
	"time"

	"fieldgate/diffcheck"
	"fieldgate/gateway/core"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/uploaddb"
	"fieldgate/storage/catalog/versiondb"
)

// Push is a push, as far as it is known: live, or read back from the log.
type Push struct {
	Project  projectdb.Project // at the push's base
	Base     []versiondb.File  // its files there
	Pusher   core.Actor
	Role     rules.Role
	Now      time.Time
	Files    []File
	Uploaded bool               // all its bytes are here, and inspected
	Fresh    []contentdb.Recipe // those of its contents that the catalog does not have
	NoDevice bool               // it comes from a form or a restore, not from a copy of the project
	Salvaged bool               // it is only the new plain files of what the device sent
}

// File is what a push does to one path.
type File struct {
	Path                string
	Change              rules.Change
	Size                int64             // afterwards, as far as that is known
	Old                 contentdb.Content // zero for an add
	uploaddb.Inspection                   // zero for a removal, and for an upload that is not at hand

	Applied *diffcheck.Result // the diff, applied, if that is still open; it saves applying it again
}

// paths yields the project's files as the push would leave them.
func (c Push) paths() iter.Seq[string] {
	return func(yield func(string) bool) {
		removed := map[string]bool{}
		for _, f := range c.Files {
			removed[f.Path] = f.Change == rules.Remove
			if f.Change == rules.Add && !yield(f.Path) {
				return
			}
		}
		for _, f := range c.Base {
			if !removed[f.Path] && !yield(f.Path) {
				return
			}
		}
	}
}

// chain returns how one of the push's contents is stored, whether or not the catalog has it yet.
func (c Push) chain(tx *catalog.Tx, of contentdb.Content) (chain contentdb.Chain, err error) {
	at := slices.IndexFunc(c.Fresh, func(r contentdb.Recipe) bool { return r.ID == of.ID })
	if at < 0 {
		return contentdb.GetChain(tx, of)
	}
	recipe := c.Fresh[at]
	if recipe.Parent != "" {
		if chain, err = c.chain(tx, contentdb.Content{ID: recipe.Parent}); err != nil {
			return chain, err
		}
	}
	chain.Content = of
	for _, blob := range recipe.Blobs {
		chain.Links = append(chain.Links, contentdb.Link{Content: of.ID, Generation: recipe.Generation, Blob: blob})
	}
	return chain, nil
}

// Missing reports whether the file's upload never came, or is no longer kept.
func (f File) Missing() bool { return f.Change != rules.Remove && f.Content.ID == "" }
