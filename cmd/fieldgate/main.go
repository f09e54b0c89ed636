// Command fieldgate is a sync server for Mergin Maps clients, and its tools.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
	"github.com/willabides/kongplete"
)

type commands struct {
	Serve     serveCmd     `cmd:"" help:"Run the server."`
	User      userCmd      `cmd:"" help:"Manage users, whether or not the server runs."`
	Workspace workspaceCmd `cmd:"" help:"Manage workspaces, whether or not the server runs."`
	Rules     rulesCmd     `cmd:"" help:"Check and try a rules file."`
	Backup    backupCmd    `cmd:"" help:"Copy the installation to a folder or a bucket, whether or not the server runs."`
	Restore   restoreCmd   `cmd:"" help:"Make a new installation from a backup, or from the bucket alone."`
	Verify    verifyCmd    `cmd:"" help:"Read every version against its checksum, and name what is damaged."`
	Export    exportCmd    `cmd:"" help:"Write the plain files of a project at any version."`
	GC        gcCmd        `cmd:"" name:"gc" help:"Remove from storage what nothing needs, whether or not the server runs."`
	Import    importCmd    `cmd:"" help:"Copy workspaces, people and projects from a Mergin Maps server."`
	Inspect   inspectCmd   `cmd:"" help:"Show what a change does to a GeoPackage, and the lowest role that may push it."`
	Version   versionCmd   `cmd:"" help:"Say what this program was built from."`
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	parser := kong.Must(&commands{},
		kong.Name("fieldgate"),
		kong.Description("A sync server for Mergin Maps clients that checks what each push changes."),
		kong.DefaultEnvars("FIELDGATE"),
		kong.BindTo(ctx, (*context.Context)(nil)),
	)
	kongplete.Complete(parser) // when a shell asks for completions, this answers and exits
	command, err := parser.Parse(os.Args[1:])
	parser.FatalIfErrorf(err)
	parser.FatalIfErrorf(command.Run())
}
