package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"fieldgate/gateway/account"
	"fieldgate/gateway/quota"
	"fieldgate/gateway/server/api"
	"fieldgate/rules"
	"fieldgate/storage/catalog/workspacedb"
)

type workspaceCmd struct {
	List   workspaceListCmd   `cmd:"" help:"List the workspaces."`
	Create workspaceCreateCmd `cmd:"" help:"Create a workspace."`
	Limits workspaceLimitsCmd `cmd:"" help:"Show or change a workspace's limits."`
	Member workspaceMemberCmd `cmd:"" help:"Give a user a role in a workspace."`
	Delete workspaceDeleteCmd `cmd:"" help:"Delete a workspace for good."`
}

type workspaceArg struct {
	storageFlags
	Workspace string `arg:"" help:"The workspace's name."`
}

func (a workspaceArg) withWorkspace(ctx context.Context, work func(account.Shell, workspacedb.Workspace) error) error {
	return a.withShell(ctx, func(shell account.Shell) error {
		w, err := shell.FindWorkspace(ctx, a.Workspace)
		if err != nil {
			return err
		}
		return work(shell, w)
	})
}

type workspaceListCmd struct{ listFlags }

func (c *workspaceListCmd) Run(ctx context.Context) error {
	return c.withShell(ctx, func(shell account.Shell) error {
		list, _, err := shell.Workspaces(ctx, wholeList)
		if err != nil {
			return err
		}
		return printList(c.listFlags, list, api.TenantBody, "NAME\tOWNERS\tPROJECTS\tSIZE\tLIMITS", func(t account.Tenant) []string {
			var owners []string
			for _, owner := range t.Owners {
				owners = append(owners, owner.Name)
			}
			return []string{
				t.Name, strings.Join(owners, ","), strconv.FormatInt(t.Usage.Projects, 10),
				humanize.Bytes(uint64(t.Usage.Bytes)), quota.Describe(t.Limits),
			}
		})
	})
}

type workspaceCreateCmd struct {
	workspaceArg
	Owner string `arg:"" help:"A username or a proven email address."`
}

func (c *workspaceCreateCmd) Run(ctx context.Context) error {
	return c.withShell(ctx, func(shell account.Shell) error {
		t, err := shell.CreateWorkspace(ctx, c.Workspace, c.Owner)
		return report(err, "Created the workspace %s", t.Name)
	})
}

type workspaceLimitsCmd struct {
	workspaceArg
	Limits []string `arg:"" optional:"" help:"Such as storage=10GB projects=20 editors=none. One that is left out stays."`
}

func (c *workspaceLimitsCmd) Run(ctx context.Context) error {
	typed := map[quota.Resource]string{}
	for _, limit := range c.Limits {
		resource, text, _ := strings.Cut(limit, "=")
		if text == "" {
			return fmt.Errorf("%q is not a limit such as storage=10GB or projects=none", limit)
		}
		typed[quota.Resource(resource)] = text
	}
	changes, err := quota.Parse(typed)
	if err != nil {
		return err
	}
	return c.withWorkspace(ctx, func(shell account.Shell, w workspacedb.Workspace) error {
		limits, err := shell.ChangeLimits(ctx, w.ID, changes)
		return report(err, "%s", quota.Describe(limits))
	})
}

type workspaceMemberCmd struct {
	workspaceArg
	User string     `arg:"" help:"A username or a proven email address."`
	Role rules.Role `arg:"" help:"guest, reader, editor, writer, admin or owner."`
}

func (c *workspaceMemberCmd) Run(ctx context.Context) error {
	return c.withWorkspace(ctx, func(shell account.Shell, w workspacedb.Workspace) error {
		m, err := shell.GiveRole(ctx, w.ID, c.User, c.Role)
		return report(err, "%s is now %s in %s", m.Name, m.Role, w.Name)
	})
}

type workspaceDeleteCmd struct {
	workspaceArg
	DeleteProjects bool `help:"Delete its projects too, with their history. There is no undo."`
}

func (c *workspaceDeleteCmd) Run(ctx context.Context) error {
	return c.withWorkspace(ctx, func(shell account.Shell, w workspacedb.Workspace) error {
		return report(shell.DeleteWorkspace(ctx, w.ID, c.DeleteProjects), "Deleted the workspace %s", w.Name)
	})
}
