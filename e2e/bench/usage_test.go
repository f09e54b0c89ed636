package bench

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// processes are the ids of some processes, which stand for their descendants too.
type processes []int

// usage returns the summed resident megabytes, and the CPU time so far in clock ticks.
// A process that ends meanwhile counts as nothing.
func (p processes) usage() (resident float64, ticks int) {
	// Places in /proc/PID/stat, counted from the end of the command's name.
	const userTicks, systemTicks, residentPages = 11, 12, 21
	all := slices.Clone(p)
	for i := 0; i < len(all); i++ {
		stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", all[i]))
		if err != nil {
			continue
		}
		fields := numbers(stat[strings.LastIndexByte(string(stat), ')')+1:])
		resident += float64(fields[residentPages]*os.Getpagesize()) / mB
		ticks += fields[userTicks] + fields[systemTicks]
		lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", all[i]))
		for _, list := range lists {
			children, _ := os.ReadFile(list)
			for _, child := range numbers(children) {
				if !slices.Contains(all, child) {
					all = append(all, child)
				}
			}
		}
	}
	return resident, ticks
}

// numbers reads each word as a number, or else as 0.
func numbers(text []byte) (all []int) {
	for word := range strings.FieldsSeq(string(text)) {
		n, _ := strconv.Atoi(word)
		all = append(all, n)
	}
	return all
}

// settle waits, for a minute at most, until the processes have no background work left.
func (p processes) settle() {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
		_, before := p.usage()
		time.Sleep(200 * time.Millisecond)
		if _, after := p.usage(); after-before <= 2 {
			return
		}
	}
}

// peakDuring returns the most resident megabytes seen while work ran.
func (p processes) peakDuring(work func()) (peak float64) {
	var watcher sync.WaitGroup
	done := make(chan struct{})
	defer watcher.Wait()
	defer close(done)
	watcher.Go(func() {
		for {
			resident, _ := p.usage()
			peak = max(peak, resident)
			select {
			case <-done:
				return
			case <-time.After(50 * time.Millisecond):
			}
		}
	})
	work()
	return
}

// diskUsed returns the bytes allocated to the files under dirs. Hard links count once.
func diskUsed(t testing.TB, dirs []string) (total int64) {
	seen := map[string]bool{}
	count := func(path string, entry fs.DirEntry, err error) error {
		var stat syscall.Stat_t
		if err == nil && !entry.IsDir() {
			err = syscall.Lstat(path, &stat)
		}
		if file := fmt.Sprint(stat.Dev, stat.Ino); !seen[file] {
			seen[file] = true
			total += stat.Blocks * 512
		}
		if errors.Is(err, fs.ErrNotExist) { // the server is running
			return nil
		}
		return err
	}
	for _, dir := range dirs {
		if err := filepath.WalkDir(dir+"/", count); err != nil { // the slash follows a link
			t.Fatal(err)
		}
	}
	return total
}
