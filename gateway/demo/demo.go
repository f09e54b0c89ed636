// Package demo sets up a sample workspace to try Fieldgate with.
package demo

import (
	"context"
	"embed"
	"io"
	"text/template"

	"fieldgate/gateway"
	"fieldgate/gateway/access"
	"fieldgate/gateway/account"
	"fieldgate/gateway/core"
	"fieldgate/gateway/project"
	"fieldgate/gateway/push"
	"fieldgate/rules"
)

const workspaceName, projectName = "demo", "survey"

//go:embed survey
var survey embed.FS

//go:embed guide.txt
var guide string

// Demo is the sample's sign-ins.
type Demo struct {
	Editor, Writer account.NewUser
}

// SetUp makes whatever is missing of the sample. Its users get new passwords
// each time, since only hashes of the old ones are kept.
func SetUp(ctx context.Context, g *gateway.Gateway) (d Demo, err error) {
	user, err := g.Accounts.Shell().FindUser(ctx, account.AdminName)
	if err != nil {
		return d, err
	}
	admin := account.ActorOf(user)
	if _, err := g.Accounts.CreateWorkspace(ctx, admin, workspaceName); err != nil && !core.IsProblem(err, core.Taken) {
		return d, err
	}
	d.Editor, err = member(ctx, g, admin, rules.Editor)
	if err != nil {
		return d, err
	}
	d.Writer, err = member(ctx, g, admin, rules.Writer)
	if err != nil {
		return d, err
	}
	created, err := g.Projects.Create(ctx, admin, access.WorkspaceRef{Name: workspaceName}, projectName, false)
	if core.IsProblem(err, core.Taken) {
		return d, nil
	} else if err != nil {
		return d, err
	}
	return d, pushSurvey(ctx, g, admin, created)
}

func member(ctx context.Context, g *gateway.Gateway, admin core.Actor, role rules.Role) (account.NewUser, error) {
	name := "demo-" + role.String()
	u := account.NewUser{Name: name, Email: name + "@demo.invalid", Password: account.NewPassword()}
	// By address, so that a real user of that name never loses their password.
	existing, err := g.Accounts.Shell().FindUser(ctx, u.Email)
	if core.IsProblem(err, core.NotFound) {
		_, err = g.Accounts.CreateMember(ctx, admin, access.WorkspaceRef{Name: workspaceName}, u, role)
	} else if err == nil {
		err = g.Accounts.Shell().SetPassword(ctx, existing.ID, u.Password)
	}
	return u, err
}

func pushSurvey(ctx context.Context, g *gateway.Gateway, admin core.Actor, p project.Summary) error {
	files, err := survey.ReadDir("survey")
	if err != nil {
		return err
	}
	var d push.Declaration
	for _, f := range files {
		file, err := survey.Open("survey/" + f.Name())
		if err != nil {
			return err
		}
		entry, err := g.Pushes.AddFile(ctx, admin, p.Ref(), f.Name(), file)
		file.Close()
		if err != nil {
			return err
		}
		d.Uploads = append(d.Uploads, entry)
	}
	_, err = g.Pushes.Commit(ctx, admin, p.Ref(), d)
	return err
}

// PrintGuide writes the sign-ins, and commands to try against the server at url.
func (d Demo) PrintGuide(w io.Writer, url string) error {
	return template.Must(template.New("guide").Parse(guide)).Execute(w, struct {
		Demo
		URL string
	}{d, url})
}
