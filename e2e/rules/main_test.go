// Package rules_test tests what rules admit and refuse, and what owners do about a refusal.
package rules_test

import (
	"testing"

	"fieldgate/e2e/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
