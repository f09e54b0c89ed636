// Package sync_test tests pushes, pulls and downloads, as the phone app, the Python client and QGIS make them.
package sync_test

import (
	"testing"

	"fieldgate/e2e/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
