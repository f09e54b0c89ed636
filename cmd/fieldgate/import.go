package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"golang.org/x/term"

	"fieldgate/gateway"
	"fieldgate/gateway/core"
	"fieldgate/gateway/importer"
)

type importCmd struct {
	storageFlags
	From   core.Site         `placeholder:"URL" help:"Address of the Mergin Maps server to copy from. It is only read."`
	Login  string            `placeholder:"USER" help:"An account there that reaches the projects, best its administrator."`
	Only   []string          `placeholder:"NAME" help:"Only these workspaces, or projects as WORKSPACE/NAME."`
	Into   []importer.Target `sep:"none" placeholder:"OLD[=NEW]" help:"Put the workspace OLD into the workspace NEW here, or into the one of the same name. If that exists, the members of each reach the projects of both."`
	URL    core.Site         `placeholder:"URL" help:"Address of this server, for the links with which people claim their accounts."`
	Finish bool              `help:"End the move: catch up, open the projects to pushes, and make the links. Without --from, open them as they are."`
	DryRun bool              `help:"Show what would be copied and how access would change, and change nothing."`
	JSON   bool              `help:"Print one JSON object."`
}

func (c *importCmd) Help() string {
	return "The account's password comes from FIELDGATE_IMPORT_PASSWORD, or is asked for. A token in FIELDGATE_IMPORT_TOKEN takes the place " +
		"of --login and the password. Run it again to resume or to catch up. The projects take no pushes until a run with --finish."
}

func (c *importCmd) Run(ctx context.Context) (err error) {
	settings := importer.Settings{
		URL: c.From, Login: c.Login, Token: os.Getenv("FIELDGATE_IMPORT_TOKEN"), Only: c.Only, Into: c.Into,
		Finish: c.Finish, DryRun: c.DryRun, Site: c.URL, Progress: os.Stderr,
	}
	switch {
	case c.From == "" && (!c.Finish || c.Login != "" || len(c.Into) > 0):
		return errors.New("give the address of the server to copy from with --from")
	case c.From == "" || settings.Token != "":
	case c.Login == "":
		return errors.New("name an account there with --login, or set FIELDGATE_IMPORT_TOKEN")
	default:
		settings.Password, err = c.password()
		if err != nil {
			return err
		}
	}
	report, err := gateway.Import(ctx, c.config(), settings)
	if err != nil && len(report.Projects)+len(report.Access)+len(report.Remarks) == 0 {
		return err
	}
	if c.JSON {
		return cmp.Or(json.NewEncoder(os.Stdout).Encode(report), err, report.Err())
	}
	return cmp.Or(report.Print(os.Stdout), err, report.Err())
}

func (c *importCmd) password() (string, error) {
	if password := os.Getenv("FIELDGATE_IMPORT_PASSWORD"); password != "" {
		return password, nil
	}
	terminal := int(os.Stdin.Fd())
	if !term.IsTerminal(terminal) {
		return "", errors.New("set FIELDGATE_IMPORT_PASSWORD to the password of --login")
	}
	fmt.Fprintf(os.Stderr, "Password of %s at %s: ", c.Login, c.From)
	defer fmt.Fprintln(os.Stderr)
	password, err := term.ReadPassword(terminal)
	if err == nil && len(password) == 0 {
		err = errors.New("the password is empty")
	}
	return string(password), err
}
