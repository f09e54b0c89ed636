package front

import (
	"log/slog"
	"time"

	"fieldgate/gateway/account"
	"fieldgate/gateway/billing"
	"fieldgate/gateway/diagnostic"
	"fieldgate/gateway/link"
	"fieldgate/gateway/project"
	"fieldgate/gateway/push"
	"fieldgate/gateway/review"
	"fieldgate/gateway/submission"
)

// Services is what the routes of both front ends call.
type Services struct {
	Accounts    *account.Service
	Billing     *billing.Service
	Diagnostics *diagnostic.Service
	Forms       submission.Store
	Projects    *project.Service
	Pushes      *push.Service
	Review      *review.Service
	Site        link.Site
	Log         *slog.Logger

	LastRollback func() time.Time // when the catalog was last found to have gone back in time, or zero
}
