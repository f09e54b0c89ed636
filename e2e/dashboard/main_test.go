// Package dashboard_test tests the dashboard's pages and forms, over HTTP and in a browser.
package dashboard_test

import (
	"testing"

	"fieldgate/e2e/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
