package history

import (
	"slices"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/versiondb"
)

// The Python client lists a range of versions by asking for every page in it, empty or not. Where the range has no
// end, it asks for the first page, and goes on from the last version on that. So the page before a long skip also
// lists the empty version after it, and a client that comes to that version page by page is not given it again.
const (
	pythonPageSize = 100
	longSkip       = 100_000 // a thousand requests
	maxListings    = 10_000
)

// lister is a user who lists a project's history.
type lister struct {
	user    catalog.UserID
	project catalog.ProjectID
}

// listing is how far a lister has come through a long skip.
type listing struct {
	nextPage int
	given    catalog.Version // the version after the skip
}

func pythonPageOf(v catalog.Version) int { return int((max(v, 1)-1)/pythonPageSize) + 1 }

// pythonPage adapts the versions whose numbers fall on a page to the Python client.
func (s *Service) pythonPage(tx *catalog.Tx, actor core.Actor, p access.Project, page int, list []versiondb.Commit) ([]versiondb.Commit, error) {
	who := lister{actor.ID, p.ID}
	earlier, _ := s.listings.Get(who)
	s.listings.Remove(who)
	if earlier.nextPage == page {
		list = slices.DeleteFunc(list, func(c versiondb.Commit) bool { return c.Version == earlier.given })
		if page < pythonPageOf(earlier.given) {
			s.listings.Keep(who, listing{page + 1, earlier.given})
		}
	}
	skips, err := projectdb.GetSkips(tx, p.ID)
	if err != nil {
		return nil, err
	}
	for _, skip := range skips {
		if skip.Last-skip.First > longSkip && pythonPageOf(skip.First-1) == page {
			after, err := versiondb.GetCommit(tx, p.ID, skip.Last+1)
			s.listings.Keep(who, listing{page + 1, after.Version})
			return append(list, after), err
		}
	}
	if page == 1 && len(list) == 0 && p.Version > 0 { // the client fails on an empty first page, and drops v0
		list = []versiondb.Commit{{Created: p.Created}}
	}
	return list, nil
}
