package e2e

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// cpuTime reads the server's CPU clock, which is finer than the ticks in /proc.
func (s *Server) cpuTime() time.Duration {
	var used unix.Timespec
	if err := unix.ClockGettime(int32(^s.PID()<<3|2), &used); err != nil { // as clock_getcpuclockid(3) names it
		s.t.Fatal(err)
	}
	return time.Duration(used.Nano())
}

// isRunnable reports whether one of the server's threads is running, or waiting for a core.
func (s *Server) isRunnable() bool {
	threads := must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", s.PID())))(s.t)
	return slices.ContainsFunc(threads, func(file string) bool {
		stat, _ := os.ReadFile(file) // a thread may have ended
		return bytes.Contains(stat, []byte(") R "))
	})
}
