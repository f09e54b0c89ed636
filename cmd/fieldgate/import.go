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
	"fieldgate/gateway/importer"
	"fieldgate/gateway/link"
)

type importCmd struct {
	storageFlags
	From   link.Site         `required:"" placeholder:"URL" help:"Address of the Mergin Maps server to copy from. It is only read."`
	Login  string            `required:"" placeholder:"USER" help:"An account there that reaches the projects, best its administrator."`
	Only   []string          `placeholder:"NAME" help:"Only these workspaces, or projects as WORKSPACE/NAME."`
	Into   []importer.Target `sep:"none" placeholder:"OLD[=NEW]" help:"Put the workspace OLD into the workspace NEW here, or into the one of the same name. If that exists, the members of each reach the projects of both."`
	URL    link.Site         `placeholder:"URL" help:"Address of this server, for the links with which people claim their accounts."`
	DryRun bool              `help:"Show what would be copied and how access would change, and change nothing."`
	JSON   bool              `help:"Print one JSON object."`
}

func (c *importCmd) Help() string {
	return "The account's password comes from FIELDGATE_IMPORT_PASSWORD, or is asked for. Run it again to resume or to catch up."
}

func (c *importCmd) Run(ctx context.Context) error {
	password, err := c.password()
	if err != nil {
		return err
	}
	report, err := gateway.Import(ctx, c.config(), importer.Settings{
		URL: c.From, Login: c.Login, Password: password, Only: c.Only, Into: c.Into,
		DryRun: c.DryRun, Site: c.URL, Progress: os.Stderr,
	})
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
	return string(password), err
}
