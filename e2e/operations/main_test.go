// Package operations_test tests starting, backing up, restoring, importing and outages, and the manual's instructions.
package operations_test

import (
	"testing"

	"fieldgate/e2e/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
