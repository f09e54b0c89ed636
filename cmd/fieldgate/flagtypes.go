package main

import (
	"fmt"
	"time"

	"fieldgate/internal/units"
)

// byteSize is a flag such as 500MB or 4GiB.
type byteSize int64

func (b *byteSize) UnmarshalText(text []byte) error {
	size, ok := units.ParseSize(string(text))
	if !ok {
		return fmt.Errorf("%q is not a size such as 500MB or 1.5GiB", text)
	}
	*b = byteSize(size)
	return nil
}

// timeSpan is a flag such as 90m, which cannot be negative.
type timeSpan time.Duration

func (s *timeSpan) UnmarshalText(text []byte) error {
	span, ok := units.ParseDuration(string(text))
	if !ok {
		return fmt.Errorf("%q is not a length of time such as 90m or 24h", text)
	}
	*s = timeSpan(span)
	return nil
}

// moment is a flag that names a time, or how long ago it was.
type moment time.Time

func (m *moment) UnmarshalText(text []byte) error {
	at, ok := units.ParseTime(string(text))
	if age, isAge := units.ParseDuration(string(text)); isAge {
		at = time.Now().Add(-age)
	} else if !ok {
		return fmt.Errorf("%q is neither a date such as 2026-05-31 nor an age such as 30d", text)
	}
	*m = moment(at)
	return nil
}
