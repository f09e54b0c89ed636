package sync_test

import (
	"testing"

	"fieldgate/e2e/harness"
)

// behind returns the same user, reaching the server through an interceptor.
func behind(t *testing.T, u *harness.User, intercept harness.Interceptor) *harness.User {
	t.Helper()
	other := *u
	other.URL = harness.StartProxy(t, u.URL, intercept)
	return &other
}
