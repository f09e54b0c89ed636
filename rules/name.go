package rules

import (
	"regexp"
	"strings"

	"fieldgate/internal/casefold"
)

// PathKey returns the form in which paths are compared: NFC, without case, and
// without the dots and spaces that end a segment. Two paths with the same key
// are one file on some client's disk.
func PathKey(name string) string {
	name = caseFold(name)
	if !strings.HasSuffix(name, ".") && !strings.HasSuffix(name, " ") &&
		!strings.Contains(name, "./") && !strings.Contains(name, " /") {
		return name
	}
	segments := strings.Split(name, "/")
	for i, segment := range segments {
		segments[i] = strings.TrimRight(segment, ". ")
	}
	return strings.Join(segments, "/")
}

// caseFold returns the form in which the names of files, layers, fields, groups and rules are compared.
// It lowers the key, which keeps the two cases of Cherokee apart: accounts can differ by that, and files cannot.
func caseFold(name string) string { return strings.ToLower(casefold.Key(name)) }

// IsGeoPackage reports whether the path names a GeoPackage, in any spelling.
func IsGeoPackage(path string) bool { return strings.HasSuffix(PathKey(path), ".gpkg") }

// IsDatabase reports whether the path names a file that clients sync by diffs:
// a GeoPackage or a .sqlite file, in any spelling.
func IsDatabase(path string) bool {
	return IsGeoPackage(path) || strings.HasSuffix(PathKey(path), ".sqlite")
}

var (
	windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\.|$)`)
	// Windows also knows survey.gpkg as SURVEY~1.GPK, and writing one overwrites the other.
	windowsAlias = regexp.MustCompile(`(?i)^[^.]{1,6}~\d+\.(gpk|sql|jso)$`)
)

// windowsProblem says why Windows cannot store a file under this path, or "" if it can.
func windowsProblem(path string) string {
	if i := strings.IndexAny(path, `<>:"|?*`); i >= 0 {
		return "it contains the character " + path[i:i+1]
	}
	for segment := range strings.SplitSeq(path, "/") {
		switch {
		case strings.HasSuffix(segment, "."):
			return quote(segment) + " ends in a dot"
		case strings.HasSuffix(segment, " "):
			return quote(segment) + " ends in a space"
		case windowsDevice.MatchString(segment):
			return quote(segment) + " is the name of a device"
		case windowsAlias.MatchString(segment):
			return quote(segment) + " can be the short name of another file"
		}
	}
	return ""
}

// quote sets off a user's name in a sentence, and leaves its letters as they are.
func quote(name string) string { return `"` + name + `"` }
