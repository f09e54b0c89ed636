package core

import (
	"fmt"
	"testing"
	"time"
)

func TestAnAllowanceRemembersABoundedNumberOfKeys(t *testing.T) {
	a := NewRateLimit(1, time.Hour)
	for i := range maxKeys + 10 {
		a.Take(fmt.Sprint(i), time.Now())
	}
	if kept := a.refilled.Len(); kept != maxKeys {
		t.Errorf("it keeps %d keys", kept)
	}
}
