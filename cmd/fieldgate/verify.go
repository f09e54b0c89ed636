package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"

	"fieldgate/gateway"
	"fieldgate/gateway/maintenance"
	"fieldgate/storage/catalog"
)

type verifyCmd struct {
	storageFlags
	Project string `placeholder:"WORKSPACE/NAME" help:"Only this project."`
	JSON    bool   `help:"Print one JSON object."`
}

// damageError has an exit status of its own, to tell it from a check that could not be made.
type damageError struct{}

func (damageError) Error() string { return "the store holds damage" }

func (damageError) ExitCode() int { return 2 }

func (c verifyCmd) Run(ctx context.Context) error {
	return gateway.WithStores(ctx, c.config(), func(s maintenance.Stores) error {
		verdict, err := maintenance.Verify(ctx, s, c.Project, os.Stderr)
		if err != nil {
			return fmt.Errorf("could not finish, which says nothing about damage: %w", err)
		}
		if c.JSON {
			err = json.NewEncoder(os.Stdout).Encode(verdict)
		} else {
			_, err = fmt.Println(verdict.Text())
		}
		if err == nil && !verdict.Clean() {
			return damageError{}
		}
		return err
	})
}

type exportCmd struct {
	storageFlags
	Project string           `arg:"" help:"The project, as WORKSPACE/NAME."`
	Dir     string           `arg:"" help:"The folder to write to. No file in it is replaced."`
	Version *catalog.Version `placeholder:"vN" help:"The version (default: the latest)."`
}

func (c exportCmd) Run(ctx context.Context) error {
	return gateway.WithStores(ctx, c.config(), func(s maintenance.Stores) error {
		at, err := maintenance.Export(ctx, s, c.Project, c.Version, c.Dir, os.Stderr)
		return report(err, "Exported %s at %s to %s.", c.Project, at, c.Dir)
	})
}
