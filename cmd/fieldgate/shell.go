package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"text/tabwriter"

	"fieldgate/gateway"
	"fieldgate/gateway/account"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
)

func (f catalogFlags) withShell(ctx context.Context, work func(account.Shell) error) error {
	return gateway.WithShell(ctx, f.config(), work)
}

// withShell is for the commands that may remove access, which is recorded in the store.
func (f storageFlags) withShell(ctx context.Context, work func(account.Shell) error) error {
	return gateway.WithShell(ctx, f.config(), work)
}

var wholeList = catalog.Page{Number: 1, Size: math.MaxInt32}

type listFlags struct {
	catalogFlags
	JSON bool `help:"Print a JSON array, as the API has it."`
}

// printList prints a table with a row of cells for each item, or JSON.
func printList[T, Body any](f listFlags, list []T, body func(T) Body, head string, cells func(T) []string) error {
	if f.JSON {
		bodies := make([]Body, len(list))
		for i, item := range list {
			bodies[i] = body(item)
		}
		return json.NewEncoder(os.Stdout).Encode(bodies)
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, head)
	for _, item := range list {
		row := cells(item)
		for i := range row {
			row[i] = core.Visible(row[i]) // an import brings names and addresses unchecked
		}
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	return table.Flush()
}

// report prints what was done, unless it failed.
func report(err error, format string, args ...any) error {
	if err == nil {
		fmt.Printf(format+"\n", args...)
	}
	return err
}
