package harness

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// ProcessFigure reads one of the kernel's figures about the server.
func ProcessFigure(t testing.TB, s *Server, file, name string) int64 {
	t.Helper()
	text := Must(os.ReadFile(fmt.Sprintf("/proc/%d/%s", s.PID(), file)))(t)
	figure := regexp.MustCompile(name + `:\s+(\d+)`).FindSubmatch(text)
	if figure == nil {
		t.Fatalf("no %s in %s", name, text)
	}
	return Must(strconv.ParseInt(string(figure[1]), 10, 64))(t)
}

// CPUTime reads the server's CPU clock, which is finer than the ticks in /proc.
func (s *Server) CPUTime() time.Duration {
	var used unix.Timespec
	if err := unix.ClockGettime(int32(^s.PID()<<3|2), &used); err != nil { // as clock_getcpuclockid(3) names it
		s.t.Fatal(err)
	}
	return time.Duration(used.Nano())
}

// IsRunnable reports whether one of the server's threads is running, or waiting for a core.
func (s *Server) IsRunnable() bool {
	threads := Must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", s.PID())))(s.t)
	return slices.ContainsFunc(threads, func(file string) bool {
		stat, _ := os.ReadFile(file) // a thread may have ended
		return bytes.Contains(stat, []byte(") R "))
	})
}
