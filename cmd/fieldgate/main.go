// Command fieldgate is a sync server for Mergin Maps clients, and its tools.
package main

import (
	"context"

	"github.com/alecthomas/kong"
)

func main() {
	var cli struct {
		Inspect inspectCmd `cmd:"" help:"Show what a change does to a GeoPackage, and the lowest role that may push it."`
	}
	command := kong.Parse(&cli, kong.DefaultEnvars("FIELDGATE"), kong.BindTo(context.Background(), (*context.Context)(nil)))
	command.FatalIfErrorf(command.Run())
}
