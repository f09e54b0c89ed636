package project

import (
	"slices"

	"fieldgate/storage/catalog"
)

// A change that sets a refusal aside is the one thing that users see differently when
// they pull. These are applied last, and leave what they are given as it is.

// seenBy takes the changeset off the files that the user is to fetch whole.
func (s Snapshot) seenBy(user catalog.UserID) Snapshot {
	whole := func(f catalog.File) bool { return f.SetAsideFor != 0 && f.SetAsideFor == user }
	if slices.ContainsFunc(s.Files, whole) {
		s.Files, s.Viewer = slices.Clone(s.Files), user
		for i, f := range s.Files {
			if whole(f) {
				s.Files[i].Diff = catalog.Content{}
			}
		}
	}
	return s
}

// seenBy does the same for a history, and leaves out what would make the user fetch a file that was set aside for another.
func (h History) seenBy(user catalog.UserID) History {
	seen := make(History, len(h))
	for path, changes := range h {
		for _, f := range changes {
			switch {
			case f.SetAsideFor == 0:
			case f.SetAsideFor == user:
				f.Diff = catalog.Content{}
			case !f.HasDiff():
				continue
			}
			seen[path] = append(seen[path], f)
		}
	}
	return seen
}

func (h History) setAsideFor(user catalog.UserID) bool {
	for _, changes := range h {
		if slices.ContainsFunc(changes, func(f catalog.File) bool { return f.SetAsideFor != 0 && f.SetAsideFor == user }) {
			return true
		}
	}
	return false
}
