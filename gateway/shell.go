package gateway

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"fieldgate/gateway/account"
	"fieldgate/gateway/review"
	"fieldgate/storage/catalog"
	"fieldgate/storage/content"
)

// In the data folder.
const (
	catalogFile = "catalog.db"
	blobFolder  = "blobs"
)

// WithShell runs work on the accounts of an installation that exists. It opens only the catalog, so a server may be running.
func WithShell(ctx context.Context, dataDir string, work func(account.Shell) error) error {
	c, err := openExisting(ctx, dataDir)
	if err != nil {
		return err
	}
	return errors.Join(work(account.New(c, account.Settings{}).Shell()), c.Close())
}

// Replay judges the past pushes of an installation that exists by a draft. A server may be running.
func Replay(ctx context.Context, config Config, draft review.ServerDraft) (replay review.Replay, err error) {
	c, err := openExisting(ctx, config.DataDir)
	if err != nil {
		return replay, err
	}
	defer c.Close()
	if _, err := os.Stat(filepath.Join(config.DataDir, blobFolder)); err != nil && config.S3.URL == "" {
		return replay, fmt.Errorf("the data folder %s holds no files; give --storage as the server has it: %w", config.DataDir, err)
	}
	blobs, err := openBlobs(ctx, config)
	if err != nil {
		return replay, err
	}
	cache, err := os.MkdirTemp("", "fieldgate-replay-") // in the server's, it would evict what that is using
	if err != nil {
		return replay, err
	}
	defer os.RemoveAll(cache)
	contents, err := content.NewStore(content.Config{
		Blobs: blobs, Dir: cache, CacheBytes: config.CacheBytes,
		Record: func(context.Context, content.Blob) error { return errors.New("a replay stores nothing") },
	})
	if err != nil {
		return replay, err
	}
	defer contents.Close()
	return review.New(review.Config{Catalog: c, Contents: contents, Log: config.Log}).ReplayServer(ctx, draft)
}

func openExisting(ctx context.Context, dataDir string) (*catalog.Catalog, error) {
	file := filepath.Join(dataDir, catalogFile)
	if _, err := os.Stat(file); err != nil {
		return nil, fmt.Errorf("the data folder %s holds no catalog; give --data as the server has it: %w", dataDir, err)
	}
	c, err := catalog.Open(ctx, file, time.Now)
	if err != nil {
		return nil, fmt.Errorf("cannot open the catalog in the data folder %s: %w", dataDir, err)
	}
	return c, nil
}
