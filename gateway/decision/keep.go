package decision

import (
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"

	"fieldgate/gateway/core"
	"fieldgate/gateway/policy"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/decisiondb"
)

// fit returns the files of a push as they can be kept, databases first, beside the project's other
// unanswered uploads. One that does not fit has no content.
func (s *Service) fit(tx *catalog.Tx, p policy.Push, replaces catalog.DecisionID) (k keepable, err error) {
	taken, err := decisiondb.UnansweredBytes(tx, p.Project.ID, replaces)
	if err != nil {
		return k, err
	}
	for _, databases := range []bool{true, false} {
		for _, f := range p.Changes {
			if rules.IsDatabase(f.Path) != databases {
				continue
			}
			if size := f.Upload().Size; size == 0 || taken+k.bytes+size <= s.KeepBytes {
				k.bytes += size
			} else {
				f.New, f.Diff, k.noRoom = contentdb.Content{}, contentdb.Content{}, true
			}
			k.files = append(k.files, f)
		}
	}
	return k, nil
}

// keepable is what there is room for of one try's upload.
type keepable struct {
	files  []core.Change
	bytes  int64
	noRoom bool // for some of it
}

// keep holds a try's upload under a decision. Answered uploads make room for it.
func (s *Service) keep(tx *catalog.Tx, project catalog.ProjectID, id catalog.DecisionID, k keepable) error {
	var rows []decisiondb.RefusedFile
	for _, change := range k.files {
		rows = append(rows, change.RefusedRow())
		if err := contentdb.AddContent(tx, change.Recipes...); err != nil {
			return err
		}
	}
	if err := decisiondb.KeepRefused(tx, id, rows, k.bytes, tx.Now.Add(s.KeepFor)); err != nil {
		return err
	}
	return decisiondb.CapRefused(tx, project, s.KeepBytes)
}

// NoRoom says why some of a decision's upload is not kept, or is "".
func (s *Service) NoRoom(d decisiondb.Decision) string {
	if !d.NoRoom {
		return ""
	}
	return fmt.Sprintf("The server had no room to keep all of this upload, so the device may have the only copy. "+
		"A project keeps up to %s of refused uploads, and an owner makes room by answering them.",
		humanize.IBytes(uint64(s.KeepBytes)))
}

// loses reports whether a file that an earlier try left is still in the push, but would not be kept.
func (k keepable) loses(earlier []core.Change) bool {
	kept := byPath(earlier)
	return slices.ContainsFunc(k.files, func(f core.Change) bool { return f.Missing() && kept[f.Path].Upload().ID != "" })
}

func byPath(changes []core.Change) map[string]core.Change {
	found := make(map[string]core.Change, len(changes))
	for _, c := range changes {
		found[c.Path] = c
	}
	return found
}
