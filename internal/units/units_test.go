package units_test

import (
	"testing"
	"time"

	"fieldgate/internal/units"
)

// In these tables a zero stands for a refusal.

func TestSizesAreReadWithTheirUnit(t *testing.T) {
	for text, want := range map[string]int64{
		"2048": 2048, "500MB": 500e6, "4 GiB": 4 << 30, "1.5 gb": 1500e6,
		"": 0, "1,5 GB": 0, "-1": 0, "10 EB": 0, "many": 0,
	} {
		if got, ok := units.ParseSize(text); ok != (want > 0) || ok && got != want {
			t.Errorf("%q: got %d, %v", text, got, ok)
		}
	}
}

func TestDurationsAreReadInDaysToo(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"90m": 90 * time.Minute, "30d": 720 * time.Hour, "-1h": 0, "-1d": 0, "1.5d": 0, "soon": 0,
	} {
		if got, ok := units.ParseDuration(text); ok != (want > 0) || ok && got != want {
			t.Errorf("%q: got %v, %v", text, got, ok)
		}
	}
}

func TestTimesAreReadWithOrWithoutAZone(t *testing.T) {
	want := time.Date(2027, 3, 1, 9, 30, 0, 0, time.UTC)
	for _, text := range []string{"2027-03-01 9:30", "2027-03-01 09:30:00", "2027-03-01T10:30:00+01:00"} {
		if got, ok := units.ParseTime(text); !ok || !got.Equal(want) {
			t.Errorf("%q: got %v, %v", text, got, ok)
		}
	}
}
