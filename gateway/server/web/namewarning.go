package web

import (
	"fmt"

	"fieldgate/gateway/core"
	"fieldgate/rules"
)

// NameWarnings tells those who manage the page's project or workspace if phones cannot use its name.
func (v *view) NameWarnings() (warnings []string) {
	var workspace string
	switch {
	case v.Project != nil && v.Project.Standing.May(rules.ManageProject):
		workspace = v.Project.Workspace
		if flaw := core.PhoneFlawOfProject(v.Project.Name); flaw != "" {
			warnings = append(warnings, fmt.Sprintf("Phones may fail to sync this project, or open another in its place: %s. "+
				"Rename the project in its Settings.", flaw))
		}
	case v.Workspace != nil && v.Workspace.Allow(rules.ManageMembers) == nil:
		workspace = v.Workspace.Name
	}
	if flaw := core.PhoneFlawOfWorkspace(workspace); flaw != "" {
		warnings = append(warnings, fmt.Sprintf("Phones may fail to list or sync the projects of %s: %s. "+
			"A workspace keeps its name, so transfer its projects to a new one.", workspace, flaw))
	}
	return warnings
}
