package main

import (
	"context"
	"os"

	"fieldgate/gateway/inspect"
)

type inspectCmd struct {
	Base   string `arg:"" help:"The GeoPackage as the server has it."`
	Change string `arg:"" help:"A changeset, or the whole new GeoPackage."`
	JSON   bool   `help:"Print one JSON object."`
}

func (c *inspectCmd) Run(ctx context.Context) error {
	inspection, err := inspect.Local(ctx, c.Base, c.Change)
	if err != nil {
		return err
	}
	return inspection.Print(os.Stdout, c.JSON)
}
