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
