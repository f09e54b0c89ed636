// Package accounts_test tests signing in, permissions, invitations, limits and billing.
package accounts_test

import (
	"testing"

	"fieldgate/e2e/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
