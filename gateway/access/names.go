package access

import (
	"errors"
	"strings"

	"fieldgate/gateway/naming"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// nameUse is what a request does with the project that it names. Only the zero value may destroy or share.
type nameUse int

const (
	presentName nameUse = iota // a former name finds nothing
	probing
	reading
	syncing
)

// ToProbe is for a script that asks for a project's id. A former name answers only those who do not
// manage the project, since the Python client deletes, renames and shares by the id that it gets.
func (r ProjectRef) ToProbe() ProjectRef { return r.with(probing, -1) }

// ToRead also follows a former name, to read a version. A negative one stands for none in particular.
func (r ProjectRef) ToRead(v catalog.Version) ProjectRef { return r.with(reading, v) }

// ToSync also follows a former name, to pull or push for a copy that is at that version.
func (r ProjectRef) ToSync(copyAt catalog.Version) ProjectRef { return r.with(syncing, copyAt) }

func (r ProjectRef) with(use nameUse, v catalog.Version) ProjectRef {
	r.use, r.version = use, v
	return r
}

func findByName(tx *catalog.Tx, actor Actor, ref ProjectRef) (catalog.ProjectView, error) {
	workspace, name := naming.Key(ref.Workspace), naming.Key(ref.Name)
	view, err := tx.ProjectByName(actor.ID, workspace, name)
	if !errors.Is(err, catalog.ErrNotFound) || ref.use == presentName {
		return view, err
	}
	former, err := tx.FormerName(workspace, name)
	if err != nil {
		return view, err
	}
	view, err = tx.Project(actor.ID, former.Project)
	if ref.use == probing && ProjectOf(view).Standing.May(rules.ManageProject) {
		return view, catalog.ErrNotFound
	}
	return view, err
}

// IsScript reports whether a request is from the Python client itself, and not from the QGIS plugin or db-sync.
func IsScript(userAgent string) bool {
	return IsPythonClient(userAgent) && !strings.Contains(userAgent, "Plugin/") && !strings.Contains(userAgent, "DB-sync/")
}
