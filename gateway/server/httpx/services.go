package httpx

import (
	"log/slog"
	"time"

	"fieldgate/gateway/account"
	"fieldgate/gateway/billing"
	"fieldgate/gateway/core"
	"fieldgate/gateway/maintenance"
	"fieldgate/gateway/project"
	"fieldgate/gateway/push"
	"fieldgate/gateway/review"
)

// Services is what the routes of both front ends call.
type Services struct {
	Accounts    *account.Service
	Billing     *billing.Service
	Diagnostics *maintenance.DiagnosticLogs
	Forms       Submissions
	Projects    *project.Service
	Pushes      *push.Service
	Review      *review.Service
	Site        core.Site
	Log         *slog.Logger

	LastRollback func() time.Time // when the catalog was last found to have gone back in time, or zero
}
