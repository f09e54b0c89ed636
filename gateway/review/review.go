// Package review brings pushes before the rules in force, logs each verdict,
// and keeps what was refused for an owner to look at and release. It is not a
// library for other programs.
package review

import (
	"context"
	"log/slog"
	"time"

	"fieldgate/gateway/event"
	"fieldgate/storage/catalog"
	"fieldgate/storage/content"
)

// Settings are the operator's choices about verdicts.
type Settings struct {
	KeepFor   time.Duration // how long a refused upload is kept
	KeepBytes int64         // how much of them, in each project
}

// Config holds the parts of a Service.
type Config struct {
	Settings
	Catalog  *catalog.Catalog
	Contents *content.Store
	Mailing  event.Mailing
	Log      *slog.Logger
}

// Service judges pushes, and carries out what owners do with rules and refusals.
type Service struct {
	Config
}

// New returns a Service.
func New(config Config) *Service { return &Service{Config: config} }

// Expire lets go of the refused uploads whose time is up.
func (s *Service) Expire(ctx context.Context) error {
	return s.Catalog.Write(ctx, (*catalog.Tx).ExpireRefused)
}
