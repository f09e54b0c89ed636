package importer

import (
	"cmp"
	"slices"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/importdb"
)

// recognizeSource knows a server by the ids of its projects: its address often changes
// during a move, and one address can lead to two servers in turn, whose ids for people differ.
func (im *Importer) recognizeSource(tx *catalog.Tx) error {
	imported, err := importdb.ImportedProjects(tx)
	if err != nil {
		return err
	}
	listed := map[catalog.ProjectID]bool{}
	for _, p := range im.listed {
		listed[p.ID] = true
	}
	for _, p := range imported {
		if listed[p.ID] {
			im.sourceID = cmp.Or(im.sourceID, p.Source)
		}
	}
	if im.sourceID == 0 {
		im.sourceID, err = im.sourceAtAddress(tx)
		if err != nil {
			return err
		}
	}
	im.earlier = slices.DeleteFunc(imported, func(p importdb.ImportedProject) bool {
		return !listed[p.ID] && (p.Source == 0 || p.Source != im.sourceID)
	})
	return nil
}

// sourceAtAddress is for a server that has none of the imported projects. It returns the source that
// was reached at the same address if that has no project here to expose, or has the same people.
func (im *Importer) sourceAtAddress(tx *catalog.Tx) (importdb.SourceID, error) {
	source, err := importdb.SourceWithoutProjects(tx, string(im.URL))
	if err != nil || source != 0 {
		return source, err
	}
	source, err = importdb.LastSourceAt(tx, string(im.URL))
	if err != nil || source == 0 {
		return 0, err
	}
	known, err := importdb.ImportedMembers(tx, source)
	if err != nil || !im.hasSamePeople(known) {
		return 0, err
	}
	return source, nil
}

// hasSamePeople reports whether the server's ids stand for the people who came under them. Whoever imports may be
// the first account of two servers, and is enough only where there is nobody else and no project to bring.
func (im *Importer) hasSamePeople(known []importdb.ImportedUser) (same bool) {
	nothingElse := len(im.listed) == 0 && len(im.accounts.people) == 1
	for _, user := range known {
		p, there := im.accounts.people[user.TheirID]
		name, address := sameName(user.Name, p.Username), sameName(user.Email, p.Email)
		switch {
		case !there:
		case !name && !address:
			return false
		case name && address && (p.ID != im.me.ID || nothingElse):
			same = true
		}
	}
	return same
}
