package importer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"fieldgate/gateway/access"
	"fieldgate/gateway/audit"
	"fieldgate/gateway/core"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/auditdb"
	"fieldgate/storage/catalog/importdb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/userdb"
	"fieldgate/storage/catalog/workspacedb"
)

// role is one person's role in a workspace, or their permission in a project, on both servers.
type role struct {
	user    importdb.ImportedUser
	held    rules.Role // here
	given   rules.Role // by the last import that changed it
	there   rules.Role
	listed  bool   // the other server names them
	hidden  string // why it is not known what they have there
	noRaise string // why they may get no more than they hold
}

// merge returns the role to hold here, and the one to remember as given. An import takes away only what an
// import gave, and raises nothing that was lowered here. reason says why the two servers go on differing.
func (r role) merge() (held, given rules.Role, reason string) {
	switch {
	case r.hidden != "" && r.held > rules.Guest:
		return r.held, r.given, r.hidden
	case r.hidden != "":
		return r.held, r.given, ""
	case r.there > r.held && r.noRaise != "":
		return r.held, r.given, fmt.Sprintf("%s there, but %s", r.there, r.noRaise)
	case r.there > r.held, r.there < r.given:
		return r.there, r.there, ""
	case r.there < r.held && r.there > rules.Guest:
		return r.held, r.given, fmt.Sprintf("%s there, but raised here", r.there)
	}
	return r.held, r.given, ""
}

// compareRoles sets what the other server lists, by the id there, beside what is held here.
// It leaves out those with whom the import has nothing to do.
func (w *workspaceImport) compareRoles(here []importdb.ImportedRole, there map[int64]rules.Role, lowered map[string]bool) []role {
	held, roles := map[catalog.UserID]importdb.ImportedRole{}, map[catalog.UserID]role{}
	for _, h := range here {
		held[h.ID] = h
		if h.Given != "" {
			roles[h.ID] = role{user: h.ImportedUser}
		}
	}
	for id, listed := range there {
		if user, ok := w.users[id]; ok {
			roles[user.ID] = role{user: user, there: listed, listed: true}
		}
	}
	for id, r := range roles {
		r.held, r.given = access.RoleOf(held[id].Held), access.RoleOf(held[id].Given)
		switch {
		case r.held < r.given || lowered[r.user.Name]:
			r.noRaise = loweredHere
		case r.user.TheirID == 0:
			r.noRaise = "the account here has another address, and may be someone else's"
		}
		switch state := w.accounts.state(r.user); {
		case r.listed:
		case state == deactivated:
			r.hidden = "deactivated there, which hides their roles. Disable the account here if they have left"
		case state == unknown:
			r.hidden = "not listed there, and only an administrator there can tell whether they were removed or deactivated"
		}
		roles[id] = r
	}
	return slices.SortedFunc(maps.Values(roles), func(a, b role) int { return cmp.Compare(a.user.Name, b.user.Name) })
}

const loweredHere = "lowered here"

// loweredByHand returns the names of those whose role in the workspace, and of those whose
// permission in some project, was lowered the last time that a person changed it.
func loweredByHand(log []auditdb.AuditEntry) (members, grants map[string]bool) {
	type place struct {
		project catalog.ProjectID
		whom    string
	}
	lowered := map[place]bool{}
	for _, e := range log {
		if e.What == "role-by-operator" || e.Who != "" && (e.What == "member-role" || e.What == "project-permission") {
			lowered[place{e.ProjectID, e.Whom}] = access.RoleOf(e.To) < access.RoleOf(e.From)
		}
	}
	members, grants = map[string]bool{}, map[string]bool{}
	for at, so := range lowered {
		if at.project == "" {
			members[at.whom] = so
		} else if so {
			grants[at.whom] = true
		}
	}
	return members, grants
}

// followMembers brings the roles in the workspace.
func (w *workspaceImport) followMembers() error {
	people, listed := w.theirs.people()
	there := map[int64]rules.Role{}
	for _, p := range people {
		if role := access.RoleOf(p.WorkspaceRole); role <= rules.Owner {
			there[p.ID] = role
		}
	}
	here, err := importdb.ImportedMemberRoles(w.tx, w.sourceID, w.ours.ID)
	if err != nil {
		return err
	}
	log, err := importdb.RoleChanges(w.tx, w.ours.ID)
	if err != nil {
		return err
	}
	lowered, loweredInProject := loweredByHand(log)
	for _, r := range w.compareRoles(here, there, lowered) {
		if loweredInProject[r.user.Name] && r.there > rules.Guest { // a member reaches every project
			r.noRaise = cmp.Or(r.noRaise, "a permission of theirs was lowered here")
		}
		switch state := w.accounts.state(r.user); {
		case r.listed:
		case state == deleted && r.user.TheirID == 0:
			r.hidden = "has no account there, and may have come from another server"
		case state == active && !listed:
			r.hidden = "nobody's role there could be read"
		case state == active && w.theirs.members == nil: // they may be a guest in a project that was not read
			r.there = min(r.held, rules.Guest)
		}
		held, given, reason := r.merge()
		w.reportRole(w.ours.Name, r, held, reason)
		if err := w.setMember(r.user.User, r.held, held); err != nil {
			return err
		}
		if given != rules.None || r.given != rules.None {
			if err := importdb.SetImportedMember(w.tx, w.sourceID, w.ours.ID, r.user.ID, stored(given)); err != nil {
				return err
			}
		}
		if r.noRaise == loweredHere && held < rules.Admin {
			w.ceilings[r.user.ID] = held
		}
		if held != rules.None {
			w.people[core.NameKey(r.user.Name)] = r.user
		}
	}
	return w.ensureOwner()
}

// ensureOwner falls back on an operator, who could take any role anyway.
func (w *workspaceImport) ensureOwner() error {
	owners, err := workspacedb.Owners(w.tx, w.ours.ID)
	if err != nil || len(owners) > 0 {
		return err
	}
	operator, err := userdb.FirstOperator(w.tx)
	if err != nil {
		return err
	}
	held, err := workspacedb.MemberRole(w.tx, w.ours.ID, operator.ID)
	if err != nil {
		return err
	}
	from := access.RoleOf(held)
	w.reportAccess(w.ours.Name, operator.Name, from.String(), rules.Owner.String(), "no owner came from there")
	return w.setMember(operator, from, rules.Owner)
}

func (w *workspaceImport) setMember(user userdb.User, from, to rules.Role) (err error) {
	switch to {
	case from:
		return nil
	case rules.None:
		err = w.removeMember(user)
	default:
		err = workspacedb.SetMember(w.tx, w.ours.ID, user.ID, to.String())
	}
	if err != nil {
		return err
	}
	return w.record(audit.Entry{Workspace: w.ours.ID, What: "member-role"}, user, from, to)
}

func (w *workspaceImport) removeMember(user userdb.User) error {
	projects, err := projectdb.DeleteGrants(w.tx, w.ours.ID, user.ID)
	if err != nil {
		return err
	}
	for _, p := range projects {
		w.reportAccess(w.ours.Name+"/"+p.Name, user.Name, p.Granted, rules.None.String(), "")
		if err := importdb.SetImportedGrant(w.tx, p.ID, user.ID, ""); err != nil {
			return err
		}
		err := w.record(audit.Entry{Project: p.Project, What: "project-permission"}, user, access.RoleOf(p.Granted), rules.None)
		if err != nil {
			return err
		}
	}
	return workspacedb.DeleteMember(w.tx, w.ours.ID, user.ID)
}

// followGrants brings a project's permissions. noRaise, unless empty, says why they may only be lowered.
func (w *workspaceImport) followGrants(p *projectImport, log []auditdb.AuditEntry, noRaise string) error {
	there := map[int64]rules.Role{}
	for _, person := range p.people {
		if role := access.RoleOf(person.ProjectRole); slices.Contains(rules.ProjectRoles(), role) {
			there[person.ID] = role
		}
	}
	here, err := importdb.ImportedGrants(w.tx, w.sourceID, p.ours.ID)
	if err != nil {
		return err
	}
	_, lowered := loweredByHand(log)
	for _, r := range w.compareRoles(here, there, lowered) {
		if ceiling, lowered := w.ceilings[r.user.ID]; lowered && r.there > ceiling {
			r.noRaise = cmp.Or(r.noRaise, "their role in the workspace was lowered here")
		}
		r.noRaise = cmp.Or(r.noRaise, noRaise)
		held, given, reason := r.merge()
		w.reportRole(p.ours.FullName(), r, held, reason)
		if err := w.setGrant(p.ours, r.user.User, r.held, held); err != nil {
			return err
		}
		if given != r.given {
			if err := importdb.SetImportedGrant(w.tx, p.ours.ID, r.user.ID, stored(given)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *workspaceImport) setGrant(p projectdb.Project, user userdb.User, from, to rules.Role) (err error) {
	switch to {
	case from:
		return nil
	case rules.None:
		err = projectdb.DeleteGrant(w.tx, p.ID, user.ID)
	default:
		err = projectdb.SetGrant(w.tx, p, user.ID, to.String())
	}
	if err != nil {
		return err
	}
	return w.record(audit.Entry{Project: p, What: "project-permission"}, user, from, to)
}

// record follows every change of a role or a permission.
func (w *workspaceImport) record(entry audit.Entry, user userdb.User, from, to rules.Role) error {
	if err := access.EndVoidOffers(w.tx, "", user.ID); err != nil {
		return err
	}
	entry.Whom, entry.From, entry.To = user.Name, stored(from), stored(to)
	return audit.Record(w.tx, "", entry)
}

func (w *workspaceImport) reportRole(where string, r role, to rules.Role, reason string) {
	if to != r.held || reason != "" {
		w.reportAccess(where, r.user.Name, r.held.String(), to.String(), reason)
	}
}

// stored returns a role as the catalog has it.
func stored(role rules.Role) string {
	if role == rules.None {
		return ""
	}
	return role.String()
}
