// Package gateway wires the stores and services of one Fieldgate process
// together. It is not a library for other programs.
package gateway

import (
	"context"
	"errors"
	"log/slog"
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
	"fieldgate/gateway/submission"
	"fieldgate/gateway/upkeep"
	"fieldgate/gateway/watch"
	"fieldgate/storage/blob"
)

// Config is what an operator can set.
type Config struct {
	Site             link.Site
	DataDir          string
	Database         string        // a PostgreSQL address; without one, the catalog is in the data folder
	S3               blob.S3Config // without a URL, blobs go in the data folder
	CacheBytes       int64
	InspectionTime   time.Duration
	Accounts         account.Settings
	Review           review.Settings
	SMTP             event.SMTPConfig
	Webhooks         event.WebhookConfig
	GC               GCSettings
	NoDiagnosticLogs bool
	Backups          BackupSchedule
	Log              *slog.Logger
	Now              func() time.Time
	Faults           Faults // nil but in tests
}

// Faults stands between the gateway and its stores, so that a test can fail any call.
type Faults interface {
	Blobs(blob.Store) blob.Store
	Transaction(ctx context.Context, run func() error) error
}

// Gateway is the running service, apart from its listener.
type Gateway struct {
	front.Services

	stores   upkeep.Stores
	access   *accessRecorder
	mail     *event.Courier
	webhooks event.Webhooks
	backups  BackupSchedule
	metrics  *watch.Metrics
	gc       GCSettings

	rollbacks *upkeep.RollbackGuard
}

// Open proves that every store works, and returns a Gateway that the caller closes.
func Open(ctx context.Context, config Config) (*Gateway, error) {
	stores, err := OpenStores(ctx, config)
	if err != nil {
		return nil, err
	}
	rollbacks, err := upkeep.NewRollbackGuard(ctx, stores, config.Log)
	if err != nil {
		return nil, errors.Join(err, stores.Close())
	}
	if err := rollbacks.Start(ctx); errors.Is(err, upkeep.ErrUnusableStore) {
		return nil, errors.Join(err, stores.Close())
	} else if err != nil {
		config.Log.ErrorContext(ctx, "NOTHING WILL BE DELETED from the store until this is put right", "error", err)
	}
	g := &Gateway{Services: front.Services{Site: config.Site, Log: config.Log}, stores: stores, backups: config.Backups, gc: config.GC}
	g.rollbacks, g.LastRollback = rollbacks, rollbacks.LastRollback
	g.access = startRecording(ctx, stores, config.Log)
	g.metrics = watch.NewMetrics(stores.Contents.CacheStats, rollbacks.LastRollback)
	if g.mail, err = event.NewMailCourier(ctx, stores.Catalog, config.SMTP, config.Site, config.Log); err != nil {
		return nil, errors.Join(err, stores.Close())
	}
	if g.webhooks, err = event.NewWebhooks(stores.Catalog, config.Webhooks, config.Log); err != nil {
		return nil, errors.Join(err, stores.Close())
	}
	mailing := event.Mailing{Site: config.Site, Enabled: config.SMTP.URL != ""}
	config.Accounts.Mail = mailing
	g.Accounts = account.New(stores.Catalog, config.Accounts)
	g.Billing = billing.New(stores.Catalog, stores.Contents)
	g.Forms = submission.Store{Catalog: stores.Catalog}
	g.Diagnostics = diagnostic.New(stores.Catalog, config.NoDiagnosticLogs)
	g.Review = review.New(review.Config{
		Settings: config.Review, Catalog: stores.Catalog, Contents: stores.Contents, Mailing: mailing, Webhooks: g.webhooks, Log: config.Log,
	})
	g.Projects = project.New(stores.Catalog, stores.Contents, mailing, g.Review.GuardMove, rollbacks)
	g.Pushes = push.New(push.Config{
		Catalog: stores.Catalog, Contents: stores.Contents, Review: g.Review, InspectionTime: config.InspectionTime, Log: config.Log,
		Metrics: g.metrics, Rollbacks: rollbacks,
	})
	if err := g.Review.LoadRules(ctx); err != nil {
		return nil, errors.Join(err, g.Close())
	}
	return g, nil
}

func (g *Gateway) dropAbandoned(ctx context.Context) error {
	return g.stores.Catalog.Write(ctx, event.DropAbandoned)
}

// Close waits for background work and closes the stores.
func (g *Gateway) Close() error {
	g.Pushes.Close()
	g.access.try(context.Background())
	return g.stores.Close()
}
