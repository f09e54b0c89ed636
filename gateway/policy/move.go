package policy

import (
	"slices"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
)

// GuardMove refuses a rename or a transfer that would take a project out from under a rule, unless the
// actor is one of those who set such rules. A workspace's rules end with a transfer, as all its say does.
func (s *Service) GuardMove(tx *catalog.Tx, actor core.Actor, from access.Project, to projectdb.Project) error {
	effective, err := s.InForce(tx, from.Project)
	if err != nil {
		return err
	}
	renamed := to.WorkspaceID == from.WorkspaceID
	after := effective.Policy.In(to.FullName()).Rules()
	for _, rule := range effective.Policy.In(from.FullName()).Rules() {
		stays := slices.ContainsFunc(after, func(other rules.Rule) bool { return keyOf(other) == keyOf(rule) })
		switch {
		case stays || !rule.Binds(rules.User{Role: rules.Editor}) || rule.Scope == rules.Project:
		case rule.Scope == rules.Workspace:
			if renamed && !from.Standing.May(rules.ManageRules) {
				return core.NewProblem(core.Forbidden,
					"Under that name, the workspace's rule %q would no longer hold for this project. "+
						"Ask an admin of %s to rename it.", rule.Name, from.Workspace)
			}
		case !actor.Operator:
			step := "accept the transfer"
			if renamed {
				step = "rename it"
			}
			return core.NewProblem(core.Forbidden,
				"As %s, the project would no longer be under the server's rule %q. Ask an operator to %s: "+
					"they can make themselves an admin of %s under Operator > Workspaces.",
				to.FullName(), rule.Name, step, to.Workspace)
		}
	}
	return nil
}
