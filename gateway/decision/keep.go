package decision

import (
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"

	"fieldgate/gateway/policy"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/decisiondb"
)

// fit returns the files of a push as they can be kept, databases first, beside the project's other
// unanswered uploads. One that does not fit has no content.
func (s *Service) fit(tx *catalog.Tx, c policy.Push, replaces catalog.DecisionID) (k keepable, err error) {
	taken, err := decisiondb.UnansweredBytes(tx, c.Project.ID, replaces)
	if err != nil {
		return k, err
	}
	for _, databases := range []bool{true, false} {
		for _, f := range c.Files {
			if rules.IsDatabase(f.Path) != databases {
				continue
			}
			file := refused(f)
			if size := uploadOf(file).Size; size == 0 || taken+k.bytes+size <= s.KeepBytes {
				k.bytes += size
			} else {
				file.Content, file.Diff, k.noRoom = contentdb.Content{}, contentdb.Content{}, true
			}
			k.files = append(k.files, file)
		}
	}
	return k, nil
}

// keepable is what there is room for of one try's upload.
type keepable struct {
	files  []decisiondb.RefusedFile
	bytes  int64
	noRoom bool // for some of it
}

// loses reports whether a file that an earlier try left is still in the push, but would not be kept.
func (k keepable) loses(earlier []decisiondb.RefusedFile) bool {
	kept := uploadsOf(earlier)
	return slices.ContainsFunc(k.files, func(f decisiondb.RefusedFile) bool {
		return f.Change != string(rules.Remove) && f.Content.ID == "" && kept[f.Path].ID != ""
	})
}

// keep holds a try's upload under a decision. Answered uploads make room for it.
func (s *Service) keep(tx *catalog.Tx, c policy.Push, id catalog.DecisionID, k keepable) error {
	for _, recipe := range c.Fresh {
		if err := contentdb.AddContent(tx, recipe); err != nil {
			return err
		}
	}
	if err := decisiondb.KeepRefused(tx, id, k.files, k.bytes, tx.Now.Add(s.KeepFor)); err != nil {
		return err
	}
	return decisiondb.CapRefused(tx, c.Project.ID, s.KeepBytes)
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

func refused(f policy.File) decisiondb.RefusedFile {
	return decisiondb.RefusedFile{Path: f.Path, Change: string(f.Change), Size: f.Size, Inspection: f.Inspection}
}

// uploadOf returns the bytes that the device sent, or zero if they are not at hand.
func uploadOf(f decisiondb.RefusedFile) contentdb.Content {
	if f.Change == string(rules.Diff) && f.Fault == "" {
		return f.Diff
	}
	return f.Content
}

func uploadsOf(files []decisiondb.RefusedFile) map[string]contentdb.Content {
	uploads := make(map[string]contentdb.Content, len(files))
	for _, f := range files {
		uploads[f.Path] = uploadOf(f)
	}
	return uploads
}
