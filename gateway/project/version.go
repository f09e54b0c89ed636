package project

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"fieldgate/diffcheck"
	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/userdb"
	"fieldgate/storage/catalog/versiondb"
)

// Version is one version of a project, with what it changed.
type Version struct {
	versiondb.Commit
	Project projectdb.Project // as it is now
	Changes []Change          // by path

	Previous, Next catalog.Version // its neighbours, also across a restore; only from Service.Version
}

// Change is what a version did to one file.
type Change struct {
	versiondb.File
	Report     diffcheck.Report // zero unless a database was updated
	Duplicates json.RawMessage  // the rows that a push likely inserted for the second time; else empty
}

// Only returns the version without the changes to other files. An empty path keeps them all,
// and one that ends with a slash those in that folder.
func (v Version) Only(path string) Version {
	isFolder := path == "" || strings.HasSuffix(path, "/")
	v.Changes = slices.DeleteFunc(slices.Clone(v.Changes), func(c Change) bool {
		return c.Path != path && (!isFolder || !strings.HasPrefix(c.Path, path))
	})
	return v
}

// Version describes one version. Version 0 is the project's creation.
func (s *Service) Version(ctx context.Context, actor core.Actor, ref access.ProjectRef, at catalog.Version) (v Version, err error) {
	err = s.read(ctx, actor, ref, func(tx *catalog.Tx, p access.Project) error {
		if at, err = resolve(tx, p, at); err != nil {
			return err
		}
		skips, err := projectdb.GetSkips(tx, p.ID)
		if err != nil {
			return err
		}
		n := skips.Count(at)
		v.Project, v.Previous, v.Next = p.Project, skips.Nth(n-1), skips.Nth(n+1)
		if v.Commit, err = commitAt(tx, p, at); err != nil {
			return err
		}
		v.Changes, err = changesAt(tx, p, at)
		return err
	})
	return v, err
}

func commitAt(tx *catalog.Tx, p access.Project, at catalog.Version) (versiondb.Commit, error) {
	if at > 0 {
		return versiondb.GetCommit(tx, p.ID, at)
	}
	creator, err := userdb.GetUser(tx, p.Creator)
	return versiondb.Commit{AuthorID: creator.ID, Author: creator.Name, Created: p.Created}, err
}

func changesAt(tx *catalog.Tx, p access.Project, at catalog.Version) ([]Change, error) {
	stored, err := versiondb.VersionChanges(tx, p.ID, at)
	if err != nil {
		return nil, err
	}
	stored = slices.DeleteFunc(stored, func(c versiondb.Change) bool { return withheld(p, c.Path) })
	changes := make([]Change, len(stored))
	for i, c := range stored {
		changes[i] = Change{File: c.File, Duplicates: json.RawMessage(c.Duplicates)}
		if c.Report == "" {
			continue
		}
		if err := json.Unmarshal([]byte(c.Report), &changes[i].Report); err != nil {
			return nil, fmt.Errorf("read the report on %q at %s: %w", c.Path, at, err)
		}
	}
	slices.SortFunc(changes, func(a, b Change) int { return strings.Compare(a.Path, b.Path) })
	return changes, nil
}
