package policy

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"fieldgate/gateway/core"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/catalog/versiondb"
)

// Setting an edit aside makes the device push it again as a conflict copy. The owner has asked for that
// copy, so rules let it in: one for each file that was set aside, from that user, under the name that clients give it.

// setAsideCheck returns what answers File.SetAside, or nil where the name or the change says no.
func (r *factReader) setAsideCheck(f core.Change) func() (rules.SetAsideCopy, error) {
	if _, isCopy := rules.ParseCopyName(f.Path); !isCopy || f.Kind != rules.Add {
		return nil
	}
	return func() (rules.SetAsideCopy, error) {
		copies, err := r.setAsideCopies()
		edits := copies[f.Path]
		if err != nil || len(edits) == 0 {
			return rules.NoCopy, err
		}
		awaited := f.New.ID == "" // so the bytes are judged when they come
		if !rules.IsDatabase(edits[0].Path) {
			same := slices.ContainsFunc(edits, func(edit decisiondb.SetAsideEdit) bool {
				return edit.Size == f.Size && (awaited || edit.Checksum == "" || edit.Checksum == f.New.Checksum)
			})
			if same {
				return rules.ExactCopy, nil
			}
			return rules.EditedCopy, nil
		}
		if awaited && !r.Uploaded {
			return rules.ExactCopy, nil
		}
		isCopy, err := r.isConflictFile(f)
		if err != nil || !isCopy {
			return rules.NoCopy, err
		}
		return rules.ExactCopy, nil
	}
}

// findSetAsideCopies pairs the push's new files, by path, with the edits whose copy has not come yet.
func (r *factReader) findSetAsideCopies() (map[string][]decisiondb.SetAsideEdit, error) {
	var open []decisiondb.SetAsideEdit
	var added []versiondb.File
	err := r.store.Catalog.Read(r.ctx, func(tx *catalog.Tx) (err error) {
		open, err = decisiondb.SetAsideEdits(tx, r.Project.ID, r.Pusher.ID, r.Project.Version)
		if err != nil || len(open) == 0 {
			return err
		}
		added, err = versiondb.AddedCopies(tx, r.Project.ID, open[0].Version, r.Project.Version)
		return err
	})
	if err != nil || len(open) == 0 {
		return nil, err
	}
	next := r.Project.Version + 1
	for _, f := range r.Changes {
		if f.Kind == rules.Add {
			added = append(added, versiondb.File{Path: f.Path, Version: next})
		}
	}
	copies, originalOf := map[string][]decisiondb.SetAsideEdit{}, copyNamesOf(r.Pusher.Name)
	for _, f := range added {
		original := originalOf(f.Path)
		edits := slices.DeleteFunc(slices.Clone(open), func(edit decisiondb.SetAsideEdit) bool {
			return edit.Version >= f.Version || withCopyExtension(edit.Path) != original
		})
		if len(edits) == 0 {
			continue
		}
		open = slices.DeleteFunc(open, func(edit decisiondb.SetAsideEdit) bool {
			return edit.Path == edits[0].Path && edit.Version == edits[0].Version
		})
		if f.Version == next {
			copies[f.Path] = edits
		}
	}
	return copies, nil
}

// copyNamesOf returns a function that takes the suffix of a user's conflict copy out of a path, or gives "" if it has none.
func copyNamesOf(user string) func(string) string {
	pattern := regexp.MustCompile(`^(.*) \(conflicted copy, (?i:` + regexp.QuoteMeta(user) + `) v\d+\)(?: \(\d+\))?(\.[^/]*)?$`)
	return func(path string) string {
		parts := pattern.FindStringSubmatch(path)
		if parts == nil {
			return ""
		}
		return parts[1] + parts[2]
	}
}

// withCopyExtension adds the tilde by which clients keep the copy of a QGIS project from being a second one.
func withCopyExtension(original string) string {
	if extension := strings.ToLower(path.Ext(original)); extension == ".qgs" || extension == ".qgz" {
		return original + "~"
	}
	return original
}
