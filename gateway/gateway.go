// Package gateway wires the stores and services of one Fieldgate process
// together. It is not a library for other programs.
package gateway

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"fieldgate/gateway/account"
	"fieldgate/gateway/billing"
	"fieldgate/gateway/diagnostic"
	"fieldgate/gateway/event"
	"fieldgate/gateway/front"
	"fieldgate/gateway/link"
	"fieldgate/gateway/project"
	"fieldgate/gateway/push"
	"fieldgate/gateway/review"
	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/content"
)

// Config is what an operator can set.
type Config struct {
	Site             link.Site
	TrustedProxies   []string // addresses or networks whose X-Forwarded-For is believed
	DataDir          string
	S3               blob.S3Config // without a URL, blobs go in the data folder
	CacheBytes       int64
	InspectionTime   time.Duration
	Accounts         account.Settings
	Review           review.Settings
	SMTP             event.SMTPConfig
	Webhooks         event.WebhookConfig
	NoDiagnosticLogs bool
	Log              *slog.Logger
	Now              func() time.Time
}

// Gateway is the running service, apart from its listener.
type Gateway struct {
	front.Services

	catalog  *catalog.Catalog
	contents *content.Store
	mail     *event.Courier
	webhooks event.Webhooks
	proxies  []string
}

// Open proves that every store works, and returns a Gateway that the caller closes.
func Open(ctx context.Context, config Config) (*Gateway, error) {
	if err := os.MkdirAll(config.DataDir, 0o700); err != nil {
		return nil, fmt.Errorf("cannot use the data folder %s: %w", config.DataDir, err)
	}
	blobs, err := openBlobs(ctx, config)
	if err != nil {
		return nil, err
	}
	g := &Gateway{Services: front.Services{Site: config.Site, Log: config.Log}, proxies: config.TrustedProxies}
	if g.catalog, err = catalog.Open(ctx, filepath.Join(config.DataDir, catalogFile), config.Now); err != nil {
		return nil, fmt.Errorf("cannot open the catalog in the data folder %s: %w", config.DataDir, err)
	}
	g.contents, err = content.NewStore(content.Config{
		Blobs: blobs, Dir: filepath.Join(config.DataDir, "cache"), CacheBytes: config.CacheBytes, Record: g.recordBlob,
	})
	if err != nil {
		return nil, errors.Join(err, g.catalog.Close())
	}
	if g.mail, err = event.NewMailCourier(ctx, g.catalog, config.SMTP, config.Site, config.Log); err != nil {
		return nil, errors.Join(err, g.contents.Close(), g.catalog.Close())
	}
	if g.webhooks, err = event.NewWebhooks(g.catalog, config.Webhooks, config.Log); err != nil {
		return nil, errors.Join(err, g.contents.Close(), g.catalog.Close())
	}
	mailing := event.Mailing{Site: config.Site, Enabled: config.SMTP.URL != ""}
	config.Accounts.Mail = mailing
	g.Accounts = account.New(g.catalog, config.Accounts)
	g.Billing = billing.New(g.catalog, g.contents)
	g.Diagnostics = diagnostic.New(g.catalog, config.NoDiagnosticLogs)
	g.Review = review.New(review.Config{
		Settings: config.Review, Catalog: g.catalog, Contents: g.contents, Mailing: mailing, Webhooks: g.webhooks, Log: config.Log,
	})
	g.Projects = project.New(g.catalog, g.contents, mailing, g.Review.GuardMove)
	g.Pushes = push.New(push.Config{
		Catalog: g.catalog, Contents: g.contents, Review: g.Review, InspectionTime: config.InspectionTime, Log: config.Log,
	})
	if err := g.Review.LoadRules(ctx); err != nil {
		return nil, errors.Join(err, g.Close())
	}
	return g, nil
}

func openBlobs(ctx context.Context, config Config) (blob.Store, error) {
	switch {
	case config.S3.URL != "":
		return blob.OpenS3(ctx, config.S3)
	case config.S3.Endpoint != "":
		return nil, errors.New("--s3-endpoint needs --storage s3://BUCKET")
	}
	return blob.OpenFolder(filepath.Join(config.DataDir, blobFolder))
}

func (g *Gateway) recordBlob(ctx context.Context, b content.Blob) error {
	return g.catalog.Write(ctx, func(tx *catalog.Tx) error { return tx.AddBlob(b) })
}

func (g *Gateway) dropAbandoned(ctx context.Context) error {
	return g.catalog.Write(ctx, event.DropAbandoned)
}

// Close waits for background work and closes the stores.
func (g *Gateway) Close() error {
	g.Pushes.Close()
	return errors.Join(g.contents.Close(), g.catalog.Close())
}
