package api

import (
	"errors"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/problem"
	"fieldgate/gateway/push"
	"fieldgate/gateway/quota"
	"fieldgate/rules"
	"fieldgate/storage/content"
)

// failure is the body of every error.
type failure struct {
	Status     int               `json:"status"`
	Code       string            `json:"code,omitempty"`
	Detail     string            `json:"detail"`
	Violations []rules.Violation `json:"violations,omitempty"`
	Faults     []rules.Fault     `json:"faults,omitempty"`

	StorageLimit  *int64 `json:"storage_limit,omitempty"`
	CurrentUsage  *int64 `json:"current_usage,omitempty"`
	ProjectsQuota *int64 `json:"projects_quota,omitempty"`
	EditorsQuota  *int64 `json:"editors_quota,omitempty"`
}

func (f failure) write(c *gin.Context) {
	_ = writeJSON(c, f.Status, "application/problem+json", f) // a failure always encodes
}

var statuses = map[problem.Kind]int{
	problem.Invalid:    http.StatusBadRequest,
	problem.SignedOut:  http.StatusUnauthorized,
	problem.Forbidden:  http.StatusForbidden,
	problem.NotFound:   http.StatusNotFound,
	problem.Taken:      http.StatusConflict,
	problem.Impossible: http.StatusUnprocessableEntity,
	problem.TooLarge:   http.StatusRequestEntityTooLarge,
}

// failureFor picks the status and the words, both of which steer the clients.
func failureFor(err error, r *http.Request) failure {
	if e, ok := errors.AsType[*problem.Error](err); ok {
		return failure{Status: statuses[e.Kind], Detail: e.Text}
	}
	if e, ok := errors.AsType[*push.RefusedError](err); ok {
		// Not 403, for which the phone shows a fixed text instead of the reason.
		return failure{Status: http.StatusUnprocessableEntity, Code: "PushRefused", Detail: e.Error() + wayOut(r), Violations: e.Violations}
	}
	if e, ok := errors.AsType[*push.InvalidError](err); ok {
		// Not 400, which clients retry if a file's name happens to hold "mismatch".
		return failure{Status: http.StatusUnprocessableEntity, Code: "PushInvalid", Detail: e.Error(), Faults: e.Faults}
	}
	if e, ok := errors.AsType[*quota.Error](err); ok {
		return limitHit(e)
	}
	switch {
	case errors.Is(err, push.ErrStale) && strings.HasPrefix(r.URL.Path, "/v1/"):
		// Clients retry on these words. With a code, the Python client would go on without an upload.
		return failure{Status: http.StatusBadRequest, Detail: "Version mismatch"}
	case errors.Is(err, push.ErrStale):
		return failure{Status: http.StatusConflict, Code: "ProjectVersionExists", Detail: "Project version mismatch. Pull, then push again."}
	case errors.Is(err, content.ErrUnavailable):
		return failure{Status: http.StatusServiceUnavailable, Detail: "The server cannot reach its storage. Nothing is lost: sync again later."}
	}
	return failure{Status: http.StatusInternalServerError, Detail: "The server failed. Sync again, and tell its operator if this goes on."}
}

// limitHit has the codes and figures from which clients make their own dialogs.
func limitHit(e *quota.Error) failure {
	f := failure{Status: http.StatusUnprocessableEntity, Detail: e.Error()}
	switch e.Resource {
	case quota.Storage:
		f.Code, f.StorageLimit, f.CurrentUsage = "StorageLimitHit", &e.Limit, &e.Used
	case quota.Projects:
		f.Code, f.ProjectsQuota = "ProjectsLimitHit", &e.Limit
	case quota.Editors:
		f.Code, f.EditorsQuota = "EditorsLimitHit", &e.Limit
	}
	return f
}

// wayOut says how to undo a refused change in the client at hand. The phone has no such command.
func wayOut(r *http.Request) string {
	switch agent := r.UserAgent(); {
	case strings.Contains(agent, "Plugin/"):
		return "\nTo discard a change, reset the file in the project's status window."
	case strings.HasPrefix(agent, "Python-client/"):
		return "\nTo discard your changes, run `mergin reset`."
	}
	return ""
}
