package gateway

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"fieldgate/gateway/account"
	"fieldgate/storage/catalog"
)

const catalogFile = "catalog.db"

// WithShell runs work on the accounts of an installation that exists. It opens only the catalog, so a server may be running.
func WithShell(ctx context.Context, dataDir string, work func(account.Shell) error) error {
	file := filepath.Join(dataDir, catalogFile)
	if _, err := os.Stat(file); err != nil {
		return fmt.Errorf("the data folder %s holds no catalog; give --data as the server has it: %w", dataDir, err)
	}
	c, err := catalog.Open(ctx, file, time.Now)
	if err != nil {
		return fmt.Errorf("cannot open the catalog in the data folder %s: %w", dataDir, err)
	}
	return errors.Join(work(account.New(c, account.Settings{}).Shell()), c.Close())
}
