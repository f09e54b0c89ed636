package versiondb

import (
	"slices"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/lru"
)

// maxCachedFiles bounds the cached file lists, over all projects: about 30 MB.
const maxCachedFiles = 100_000

// fileList is a project's files at one version. It is right in every process
// for as long as the project is at that version with that stamp.
type fileList struct {
	version catalog.Version
	stamp   string
	files   []File
}

func newFileCache() *lru.Cache[catalog.ProjectID, fileList] {
	return lru.New[catalog.ProjectID](maxCachedFiles, func(l fileList) int64 { return int64(len(l.files)) + 1 }, nil)
}

// latestFiles brings the cached list up to date, at the cost of what has changed since.
func latestFiles(tx *catalog.Tx, p projectdb.Project) (files []File, err error) {
	cache := catalog.Cache(tx, newFileCache)
	known, ok := cache.Get(p.ID)
	if ok && known.version == p.Version && known.stamp == p.Stamp {
		return known.files, nil
	}
	behind := p.Version - known.version
	catchesUp := ok && behind > 0 && int(behind) <= len(known.files)
	if catchesUp {
		catchesUp, err = catalog.One(tx, catalog.Value[bool], `SELECT EXISTS (SELECT 1 FROM versions WHERE project_id = ? AND version = ? AND stamp = ?)`,
			p.ID, known.version, known.stamp)
	}
	switch {
	case err != nil:
		return nil, err
	case catchesUp:
		files, err = Changes(tx, p.ID, known.version+1, p.Version)
		files = FilesAfter(known.files, files)
	default:
		// The order makes SQLite take the index of current files.
		files, err = catalog.All(tx, (*File).fields, selectFiles+` AND f.until IS NULL ORDER BY f.path`, p.ID)
		sortFiles(files)
	}
	if err == nil && tx.ReadOnly() { // what a write reads can still be undone
		cache.Remove(p.ID)
		cache.Keep(p.ID, fileList{p.Version, p.Stamp, files})
	}
	return files, err
}

// FilesAfter returns a new list of files, by path, with the changes applied, oldest first.
func FilesAfter(before, changes []File) []File {
	changes = slices.Clone(changes)
	sortFiles(changes)
	files := make([]File, 0, len(before)+len(changes))
	for i, change := range changes {
		if i+1 < len(changes) && changes[i+1].Path == change.Path {
			continue
		}
		at, found := slices.BinarySearchFunc(before, change, comparePaths)
		files, before = append(files, before[:at]...), before[at:]
		if found {
			before = before[1:]
		}
		if change.Kind != Removed {
			files = append(files, change)
		}
	}
	return append(files, before...)
}
