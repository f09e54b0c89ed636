package rules

import (
	"regexp"
	"strconv"
)

// conflictedCopy is what clients put before a file's extensions to name its conflict copy.
var conflictedCopy = regexp.MustCompile(` \(conflicted copy, ([^/]*) v(\d+)\)( \(\d+\))?`)

// CopyName is what the name of a conflict copy says.
type CopyName struct {
	Original string // its path
	User     string
	Version  int64 // that the device had
}

// ParseCopyName reads a path that is named as a conflict copy.
func ParseCopyName(path string) (name CopyName, ok bool) {
	parts := conflictedCopy.FindStringSubmatch(path)
	if parts == nil {
		return name, false
	}
	version, _ := strconv.ParseInt(parts[2], 10, 32) // one too large reads as the largest
	return CopyName{Original: conflictedCopy.ReplaceAllString(path, ""), User: parts[1], Version: version}, true
}

// SetAsideCopy is how an added file stands to an edit that an owner has set aside.
type SetAsideCopy uint8

// The answers of File.SetAside.
const (
	NoCopy     SetAsideCopy = iota
	EditedCopy              // its user has changed the file again since the refusal
	ExactCopy               // it holds what was refused, or is the conflict copy of a database
)

// exemptsCopy reports whether the rule lets the file be added because an owner has asked for it.
// That goes no further than a release could, and bytes that the owner has not answered are judged as any others.
func (e *evaluation) exemptsCopy(r *rule, file *File) bool {
	if file.SetAside == nil || r.release == Nobody || !r.judges(Add) {
		return false
	}
	kind := remember(e, &file.SetAside, file.SetAside)
	return kind == ExactCopy || kind == EditedCopy && !r.readsContent()
}
