package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"fieldgate/gateway"
	"fieldgate/gateway/maintenance"
)

// graceFlag is shared by the server's collector and the command.
type graceFlag struct {
	GCGrace timeSpan `name:"gc-grace" env:"FIELDGATE_GC_GRACE" placeholder:"TIME" default:"24h" help:"How long what nothing needs stays in storage before it is deleted (default: ${default})."`
}

type gcCmd struct {
	storageFlags
	graceFlag
	DryRun bool `help:"Show what would go, and change nothing."`
	JSON   bool `help:"Print one JSON object."`
}

func (c gcCmd) Run(ctx context.Context) error {
	return gateway.WithStores(ctx, c.config(), func(s maintenance.Stores) error {
		done, err := maintenance.Collector{Stores: s, Grace: time.Duration(c.GCGrace), DryRun: c.DryRun}.Collect(ctx)
		if err != nil {
			return err
		}
		if c.JSON {
			return errors.Join(json.NewEncoder(os.Stdout).Encode(done), done.Warning)
		}
		_, err = fmt.Print(done.Text())
		return errors.Join(err, done.Warning)
	})
}
