package policy

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// writerWatch tells whether a program has written to a file and not yet closed it.
// It sees only the programs of this machine.
type writerWatch struct {
	inotify int
	file    string
	busy    bool
}

func watchWriters(file string) (*writerWatch, error) {
	fd, err := unix.InotifyInit1(unix.IN_NONBLOCK | unix.IN_CLOEXEC)
	if err != nil {
		return &writerWatch{inotify: -1}, os.NewSyscallError("inotify_init1", err)
	}
	w := &writerWatch{inotify: fd, file: file}
	w.writing()
	return w, nil
}

func (w *writerWatch) close() { unix.Close(w.inotify) }

// writing watches the file's folder, so that it also sees a file that is deleted and written anew.
// It does so at each call, because a link may lead elsewhere by now.
func (w *writerWatch) writing() bool {
	target, err := filepath.EvalSymlinks(w.file)
	if err != nil {
		target = w.file
	}
	const events = unix.IN_MODIFY | unix.IN_CLOSE_WRITE | unix.IN_MOVED_TO | unix.IN_DELETE
	folder, err := unix.InotifyAddWatch(w.inotify, filepath.Dir(target), events)
	if err != nil {
		return false
	}
	buffer := make([]byte, 4096)
	for {
		n, err := unix.Read(w.inotify, buffer)
		if err != nil {
			return w.busy
		}
		for rest := buffer[:n]; len(rest) > 0; {
			var event unix.InotifyEvent
			header, _ := binary.Decode(rest, binary.NativeEndian, &event) // the kernel returns whole events
			name := bytes.TrimRight(rest[header:][:event.Len], "\x00")
			rest = rest[header:][event.Len:]
			ours := int(event.Wd) == folder && string(name) == filepath.Base(target)
			if ours || event.Mask&unix.IN_Q_OVERFLOW != 0 {
				w.busy = event.Mask&unix.IN_MODIFY != 0
			}
		}
	}
}
