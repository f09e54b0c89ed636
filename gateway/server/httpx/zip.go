package httpx

import (
	"archive/zip"
	"net/http"
	"path"
	"runtime"
	"slices"
	"strings"
	"time"

	"fieldgate/gateway/core"
	"fieldgate/storage/content"
)

// ZipMember is one file of an archive.
type ZipMember struct {
	Path    string
	Changed time.Time
	Open    func() (*content.Reader, error)
}

// compressedAlready lists the kinds of file on which deflating only spends time.
var compressedAlready = []string{".jpg", ".jpeg", ".png", ".heic", ".webp", ".mp4", ".mov", ".m4a", ".mp3"}

// compressing has an item for each member that is being compressed, which takes a core and a megabyte.
// When it is full, other members go as they are: a wait could be for a client that takes nothing.
var compressing = make(chan struct{}, max(2, runtime.GOMAXPROCS(0)/2))

// ServeZip sends an archive as it makes it, with one member open at a time.
//
// If it fails before the first bytes, nothing has been sent. After a later
// failure the archive has no directory and the connection is broken.
func ServeZip(w http.ResponseWriter, r *http.Request, name string, members []ZipMember) error {
	out := &headerFirst{ResponseWriter: w, send: func() { attach(w.Header(), name) }}
	if r.Method == http.MethodHead {
		out.send()
		return nil
	}
	archive := zip.NewWriter(out)
	for _, m := range core.ConfinePaths(members, func(m *ZipMember) *string { return &m.Path }) {
		if err := m.addTo(archive); err != nil {
			if out.send == nil {
				// There is no Content-Length to fall short of. This keeps the server from marking the body's end.
				_ = http.NewResponseController(w).SetWriteDeadline(longAgo)
			}
			return err
		}
	}
	return archive.Close()
}

func (m ZipMember) addTo(archive *zip.Writer) error {
	file, err := m.Open()
	if err != nil {
		return err
	}
	defer file.Close()
	header := &zip.FileHeader{Name: m.Path, Modified: m.Changed, Method: zip.Store}
	if !slices.Contains(compressedAlready, strings.ToLower(path.Ext(m.Path))) {
		select {
		case compressing <- struct{}{}:
			defer func() { <-compressing }()
			header.Method = zip.Deflate
		default:
		}
	}
	header.SetMode(0o644)
	w, err := archive.CreateHeader(header)
	if err != nil {
		return err
	}
	return file.CopyTo(w, 0, file.Size())
}
