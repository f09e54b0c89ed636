package maintenance

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/maintenancedb"
)

// VerifyReport is what Verify found.
type VerifyReport struct {
	Projects int `json:"projects"`
	Contents int `json:"contents"`
	Blobs    int `json:"blobs"`

	Damage       []Damage           `json:"damage"`
	DamagedBlobs map[blob.ID]string `json:"damaged_blobs"` // with what is wrong
}

// Damage is something that cannot be read from the store.
type Damage struct {
	Project  string                `json:"project,omitempty"`
	Kind     maintenancedb.UseKind `json:"kind"`
	Path     string                `json:"path"`
	First    catalog.Version       `json:"first_version,omitempty"`
	Last     catalog.Version       `json:"last_version,omitempty"`
	Decision catalog.DecisionID    `json:"decision,omitempty"`
	Cause    string                `json:"cause"`
}

// Clean reports whether every byte was as it should be.
func (v *VerifyReport) Clean() bool { return len(v.Damage) == 0 && len(v.DamagedBlobs) == 0 }

// add joins the consecutive versions that one cause touches.
func (v *VerifyReport) add(project string, h maintenancedb.ContentUse, found contentDamage) {
	maps.Copy(v.DamagedBlobs, found.blobs)
	if found.unreadable == nil {
		return
	}
	d := Damage{project, h.Kind, h.Path, h.First, h.Last, h.Decision, found.unreadable.Error()}
	if n := len(v.Damage); n > 0 {
		before := d
		before.First, before.Last = v.Damage[n-1].First, d.First-1
		if v.Damage[n-1] == before {
			v.Damage[n-1].Last = d.Last
			return
		}
	}
	v.Damage = append(v.Damage, d)
}

// Text returns the report for a terminal.
func (v *VerifyReport) Text() string {
	var lines []string
	for _, d := range v.Damage {
		lines = append(lines, d.text())
	}
	lines = append(lines, slices.Sorted(maps.Values(v.DamagedBlobs))...)
	outcome := "No damage."
	switch {
	case len(v.Damage) > 0:
		outcome = "What is named above cannot be read; all else can."
	case !v.Clean():
		outcome = "Every version can still be read, but the blobs above should be replaced."
	}
	lines = append(lines, fmt.Sprintf("Projects: %d. Files and diffs: %d. Blobs: %d. %s", v.Projects, v.Contents, v.Blobs, outcome))
	return strings.Join(lines, "\n")
}

func (d Damage) text() string {
	what := fmt.Sprintf("%s %q", d.Kind, d.Path)
	if d.Project != "" {
		what = d.Project + ": " + what
	}
	switch {
	case d.Decision != "":
		what += " of decision " + string(d.Decision)
	case d.First < d.Last:
		what += fmt.Sprintf(" from %s to %s", d.First, d.Last)
	case d.First > 0:
		what += " at " + d.First.String()
	}
	return what + ": " + d.Cause
}
