package account

import (
	"context"
	"strings"

	"fieldgate/gateway/access"
	"fieldgate/gateway/audit"
	"fieldgate/gateway/core"
	"fieldgate/gateway/quota"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/billingdb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/userdb"
	"fieldgate/storage/catalog/workspacedb"
)

// Operator carries out what an operator does to other people's accounts and
// workspaces. None of it shows a project or gives the operator a role unasked.
type Operator struct {
	s  *Service
	id catalog.UserID // 0 at the shell
	by string         // for the audit log: a username, or "" at the shell
}

// ErrNotOperator refuses a user who does not run the server.
var ErrNotOperator = core.NewProblem(core.Forbidden, "Only an operator of this server may do that.")

// AsOperator is the only way to an Operator, so that no method of it can forget the check.
func (s *Service) AsOperator(actor core.Actor) (Operator, error) {
	if !actor.Operator {
		return Operator{}, ErrNotOperator
	}
	return Operator{s, actor.ID, actor.Name}, nil
}

// Tenant is a workspace as the operator sees it.
type Tenant struct {
	workspacedb.Workspace
	Owners  []workspacedb.Member
	Limits  billingdb.Limits
	Usage   workspacedb.Usage
	Editors billingdb.Editors
}

func tenant(tx *catalog.Tx, w workspacedb.Workspace) (t Tenant, err error) {
	t.Workspace = w
	t.Owners, err = workspacedb.Owners(tx, w.ID)
	if err != nil {
		return t, err
	}
	t.Limits, err = billingdb.GetLimits(tx, w.ID)
	if err != nil {
		return t, err
	}
	t.Usage, err = workspacedb.GetUsage(tx, w.ID)
	if err != nil {
		return t, err
	}
	t.Editors, err = billingdb.GetEditors(tx, w.ID)
	return t, err
}

// Workspaces returns one page of the workspaces, by name, and how many there are in all.
func (o Operator) Workspaces(ctx context.Context, page catalog.Page) (list []Tenant, count int, err error) {
	err = o.s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		var found []workspacedb.Workspace
		found, count, err = workspacedb.Workspaces(tx, page)
		if err != nil {
			return err
		}
		list = make([]Tenant, len(found))
		for i, w := range found {
			list[i], err = tenant(tx, w)
			if err != nil {
				return err
			}
		}
		return nil
	})
	return list, count, err
}

// CreateWorkspace makes a workspace whose first owner is the user with that name or email address.
func (o Operator) CreateWorkspace(ctx context.Context, name, owner string) (t Tenant, err error) {
	if owner == "" {
		return t, core.NewProblem(core.Invalid, "A workspace needs an owner: give a username or an email address.")
	}
	err = o.s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		user, err := findProven(tx, owner)
		if err != nil {
			return err
		}
		w, err := addWorkspace(tx, name, user.ID)
		if err != nil {
			return err
		}
		t, err = tenant(tx, w)
		if err != nil {
			return err
		}
		return audit.Record(tx, o.by, audit.Entry{Workspace: w.ID, What: "workspace-created", Whom: user.Name, To: rules.Owner.String()})
	})
	return t, err
}

// findProven is findUser that does not take an address which someone else may have typed.
func findProven(tx *catalog.Tx, login string) (userdb.User, error) {
	user, err := findUser(tx, login)
	if err == nil && strings.Contains(login, "@") && !user.EmailProven {
		return user, core.NewProblem(core.Impossible,
			"The account %s has that address but has not proven it. If it is the one you mean, give its username.", user.Name)
	}
	return user, err
}

// Workspace returns one workspace.
func (o Operator) Workspace(ctx context.Context, id catalog.WorkspaceID) (t Tenant, err error) {
	err = o.s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		w, err := workspacedb.GetWorkspace(tx, id)
		if err != nil {
			return ifNoWorkspace(err)
		}
		t, err = tenant(tx, w)
		return err
	})
	return t, err
}

// FindMember returns the user that GiveRole would act on, with their role in the workspace, which is "" for an outsider.
func (o Operator) FindMember(ctx context.Context, id catalog.WorkspaceID, login string) (m workspacedb.Member, err error) {
	err = o.s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		m.User, err = findProven(tx, login)
		if err != nil {
			return err
		}
		m.Role, err = workspacedb.MemberRole(tx, id, m.ID)
		return err
	})
	return m, err
}

// GiveRole gives a user, who may be the operator, a role in a workspace at once. The workspace's audit log shows it.
func (o Operator) GiveRole(ctx context.Context, id catalog.WorkspaceID, login string, role rules.Role) (m workspacedb.Member, err error) {
	err = o.s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		w, err := workspacedb.GetWorkspace(tx, id)
		if err != nil {
			return ifNoWorkspace(err)
		}
		if err := mayGive(access.Workspace{Workspace: w, Role: rules.Owner}, role); err != nil {
			return err
		}
		m.User, err = findProven(tx, login)
		if err != nil {
			return err
		}
		m.Role = role.String()
		before, err := workspacedb.MemberRole(tx, id, m.ID)
		if err != nil || before == m.Role {
			return err
		}
		if err := keepAnOwner(tx, w, m.ID); err != nil {
			return err
		}
		if err := quota.CheckEditors(tx, id, func() error { return workspacedb.SetMember(tx, id, m.ID, m.Role) }); err != nil {
			return err
		}
		if err := access.EndVoidOffers(tx, o.by, m.ID); err != nil {
			return err
		}
		return audit.Record(tx, o.by, audit.Entry{Workspace: id, What: "role-by-operator", Whom: m.Name, From: before, To: m.Role})
	})
	return m, err
}

// DeleteWorkspace deletes a workspace for good. One with projects, also in the bin, takes withProjects.
func (o Operator) DeleteWorkspace(ctx context.Context, id catalog.WorkspaceID, withProjects bool) error {
	return o.s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		w, err := workspacedb.GetWorkspace(tx, id)
		if err != nil {
			return ifNoWorkspace(err)
		}
		projects, err := workspacedb.ProjectIDs(tx, id)
		if err != nil {
			return err
		}
		if len(projects) > 0 && !withProjects {
			return core.NewProblem(core.Impossible,
				"The workspace still has projects (%d, counting the bin). To delete them for good, pass delete_projects=true, or --delete-projects at the shell.", len(projects))
		}
		for _, project := range projects {
			if err := projectdb.PurgeProject(tx, project); err != nil {
				return err
			}
		}
		if err := audit.Record(tx, o.by, audit.Entry{Workspace: id, What: "workspace-deleted", From: w.Name}); err != nil {
			return err
		}
		return workspacedb.DeleteWorkspace(tx, id)
	})
}

// Limits returns the limits that are set for a workspace in place of its plan's.
func (o Operator) Limits(ctx context.Context, id catalog.WorkspaceID) (limits billingdb.Limits, err error) {
	err = o.s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		limits, err = billingdb.Overrides(tx, id)
		return ifNoWorkspace(err)
	})
	return limits, err
}

// ChangeLimits sets the limits in changes, clears those that are nil there, and leaves the others.
func (o Operator) ChangeLimits(ctx context.Context, id catalog.WorkspaceID, changes map[quota.Resource]*int64) (limits billingdb.Limits, err error) {
	err = o.s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		limits, err = billingdb.Overrides(tx, id)
		if err != nil {
			return ifNoWorkspace(err)
		}
		before := quota.Describe(limits)
		fields := map[quota.Resource]**int64{quota.Storage: &limits.Storage, quota.Projects: &limits.Projects, quota.Editors: &limits.Editors}
		for resource, limit := range changes {
			field, known := fields[resource]
			if !known {
				return core.NewProblem(core.Invalid, "There is no limit on %.60q. The limits are storage, projects and editors.", resource)
			}
			if limit != nil && *limit < 0 {
				return core.NewProblem(core.Invalid, "The limit on %s cannot be negative. For no limit, give null.", resource)
			}
			*field = limit
		}
		after := quota.Describe(limits)
		if err := billingdb.SetLimits(tx, id, limits); err != nil || after == before {
			return err
		}
		return audit.Record(tx, o.by, audit.Entry{Workspace: id, What: audit.Limits, From: before, To: after})
	})
	return limits, err
}

func ifNoWorkspace(err error) error {
	return core.ProblemIf(err, catalog.ErrNotFound, core.NotFound, "There is no such workspace.")
}
